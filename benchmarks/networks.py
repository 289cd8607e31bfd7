"""Random networks: what polydispersity does, and whether their numbers and errors hold.

    python benchmarks/networks.py FOLDER [answer] [size] [calibration] [diamond] [lammps]

Campaigns run or resume in FOLDER. Without names it runs all, which takes five core-hours. `answer` prints the table of
docs/validation.md, and draws FOLDER/polydispersity.png.
"""

import math
import sys
from functools import cache
from pathlib import Path

import common
import lammps_baseline
import numpy as np
from matplotlib.figure import Figure

import gelhpc
from gelhpc.analysis import series
from gelhpc.models import MODELS
from gelhpc.physics.parameters import WCA_CUTOFF
from gelhpc.report import style
from gelhpc.results.columns import error_column

LENGTHS = {"equal": "equal", "edgecombe": "Edgecombe", "flory_schulz": "Flory–Schulz"}
QUANTITIES = {"Q_m": "Q_m", "shear_modulus_kPa": "G (kPa)"}
#: The seeds of the networks with eight times the strands.
LARGE = [1, 2, 3]
#: The answer's gel in its dilute salt, but for the size; and a small one without electrostatics, which can run often.
USUAL = "model: network, chain_length: 10, charge_fraction: 0.3, salt: 0.01"
SMALL = (
    "model: network, chain_length: 5, charge_fraction: 0.2, salt: 0, permittivity: inf, strands: 32, prepared_at: 0.6"
)


def run(name: str, text: str) -> gelhpc.Results:
    path = common.write(Path(sys.argv[1], name), text)
    common.gelhpc("run", path, "--no-figures")
    return gelhpc.load_results(path)


@cache
def _answer_rows() -> list[dict]:
    return run("answer", (common.HERE / "campaigns" / "polydispersity.yaml").read_text()).equilibria


def _of(row: dict, name: str) -> tuple[float, float]:
    return row[name], row[error_column(name)]


def _bracketed(value: float, error: float) -> str:
    if not error > 0:
        return f"{value:.3g}" if value < 1000 else f"{value:.0f}"
    digits = max(-math.floor(math.log10(error / 3)), 0)
    return f"{value:.{digits}f}({round(error * 10**digits)})"


def _of_cells(rows: list[dict], kind: str, mean: int) -> dict[str, tuple[float, float]]:
    """The paper's rule: each strand in a cell of its own. Their energies under a shear add up, which gives G.

    Beyond the computed lengths the volume goes on as a power of N, and G·V as it is there.
    """
    lengths, shares = np.array(list(({mean: 1} if kind == "equal" else getattr(gelhpc, kind)(mean)).items())).T
    known, x, rng, drawn = np.log([row["chain_length"] for row in rows]), np.log(lengths), np.random.default_rng(1), []
    table = np.array([[_of(row, name) for name in QUANTITIES] for row in rows])
    for noise in (0, *[1] * 400):
        q_m, shear = (table[:, :, 0] + noise * table[:, :, 1] * rng.standard_normal(table.shape[:2])).T
        volumes = np.log(q_m) + known
        slopes = np.diff(volumes) / np.diff(known)
        beyond = slopes[0] * np.minimum(x - known[0], 0) + slopes[-1] * np.maximum(x - known[-1], 0)
        volume = shares @ np.exp(np.interp(x, known, volumes) + beyond)
        drawn.append([volume / (shares @ lengths), shares @ np.interp(x, known, shear * np.exp(volumes)) / volume])
    return dict(zip(QUANTITIES, zip(drawn[0], np.std(drawn, axis=0).round(9), strict=True), strict=True))


def _draw(found: dict, salts: list[float]) -> None:
    with style.context():
        figure = Figure(figsize=(7, 5), layout="constrained")
        for panels, name in zip(figure.subplots(2, 2, sharex=True, sharey="row"), QUANTITIES, strict=True):
            for panel, salt in zip(panels, salts, strict=True):
                for shift, model in zip(
                    (-0.18, 0, 0.09, 0.18), ("periodic_gel", "network", "single_chain", "pb"), strict=True
                ):
                    points = [
                        (k + shift, *found[model, kind, salt][name])
                        for k, kind in enumerate(LENGTHS)
                        if (model, kind, salt) in found
                    ]
                    look = style.line_style(model, 0) | {"linestyle": "none", "markersize": 6}
                    panel.errorbar(*np.array(points).T, **look, label=MODELS[model].label)
                panel.set_xticks(range(3), LENGTHS.values())
                panel.set_title(f"{salt} mol/L")
            panels[0].set(ylabel=style.LABELS[name], ylim=(0, None))
        figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=4)
        figure.savefig(Path(sys.argv[1], "polydispersity.png"), dpi=110)


def answer() -> None:
    rows, found = _answer_rows(), {}
    mean, salts = rows[0]["chain_length"], sorted({row["salt_M"] for row in rows})
    for row in (row for row in rows if MODELS[row["model"]].is_network):
        key = row["model"], row["strand_lengths"] or "equal", row["salt_M"]
        found[key] = {name: _of(row, name) for name in QUANTITIES}
        print(
            *key, {name: row[name] for name in ("realisations", "loop_fraction", "mean_strand_length", "cpu_seconds")}
        )
        for name, (value, error) in found[key].items():
            common.report(f"relative error of {name}", error / value, high=0.03)
    for model in ("single_chain", "pb"):
        for salt in salts:
            own = [row for row in rows if (row["model"], row["salt_M"]) == (model, salt)]
            found |= {(model, kind, salt): _of_cells(own, kind, mean) for kind in LENGTHS}
    for model, kind in dict.fromkeys(key[:2] for key in found):
        cells = [_bracketed(*found[model, kind, salt][name]) for name in QUANTITIES for salt in salts]
        print(f"| `{model}` | {LENGTHS[kind]} | {' | '.join(cells)} |")
    _draw(found, salts)


def size() -> None:
    """One large network scatters as much as the mean of eight usual ones, which gives their mean's error.

    Each has a row of its own, so that none runs longer to make up for that scatter.
    """
    rows = _answer_rows()
    keys = f"{USUAL}, strands: {8 * rows[0]['strands']}, realisations: 1, target_error: 0.5, shear_error: 0.03"
    large = run("size", f"{{{keys}, strand_lengths: [equal, flory_schulz], seed: {LARGE}}}").equilibria
    for kind in ("equal", "flory_schulz"):
        usual = next(row for row in rows if (row["strand_lengths"], row["salt_M"]) == (kind, large[0]["salt_M"]))
        for name in QUANTITIES:
            (value, error), own = _of(usual, name), [row[name] for row in large if row["strand_lengths"] == kind]
            ratio = np.mean(own) / value
            spread = error / value * math.hypot(1, math.sqrt(usual["realisations"] / (8 * len(own))))
            text = f"{kind}: {name} at 8 times the strands is {_bracketed(ratio, spread)} times the usual; in errors"
            common.report(text, (ratio - 1) / spread, -3, 3)


def calibration() -> None:
    """Each seed's row against the mean of all others, whose error is a fifth of its own.

    The averages and their errors were designed on the seeds up to 30.
    """
    rows = run(
        "calibration", f"{{{SMALL}, target_error: 0.0225, shear_error: 0.3, seed: {list(range(31, 61))}}}"
    ).equilibria
    good = [row for row in rows if row["status"] == "ok"]
    common.report("share that is ok", len(good) / len(rows), 0.95)
    for name in ("r_eq", "Q_m", "bulk_modulus", "shear_modulus"):
        values, errors, counts = np.array([(*_of(row, name), row["realisations"]) for row in good if row[name]]).T
        distances = (values - (counts @ values - counts * values) / (counts.sum() - counts)) / errors
        common.report(f"{len(values)} rows: RMS distance of {name}", np.sqrt(np.mean(distances**2)), 0.7, 1.3)
        common.report(f"largest distance of {name}", np.abs(distances).max(), high=4.5)


def diamond() -> None:
    keys = "salt: 0.01, target_error: 0.003"
    (theirs,) = run("diamond", f"{{model: periodic_gel, chain_length: 20, charge_fraction: 0.5, {keys}}}").equilibria
    if not (path := Path(sys.argv[1], "diamond.data").absolute()).exists():
        gelhpc.export(Path(sys.argv[1], "diamond"), format="lammps")[0].rename(path)
    (ours,) = run("diamond-again", f"{{model: network, network_file: ../diamond.data, {keys}}}").equilibria
    for name in ("Q_m", "r_eq", "bulk_modulus_kPa"):
        (a, a_error), (b, b_error) = _of(ours, name), _of(theirs, name)
        text = f"{name} {_bracketed(a, a_error)} against {_bracketed(b, b_error)}, in errors"
        common.report(text, (a - b) / math.hypot(a_error, b_error), -3, 3)


def lammps() -> None:
    """With the settings in the file's comments. Bonds take five steps in each, since 0.01τ biases their virial."""
    keys = "chain_length: 10, charge_fraction: 0.3, salt: 0, strands: 48, prepared_at: 0.4, realisations: 1"
    (row,) = run("lammps", f"{{model: network, {keys}, extension: 0.5, sampling_time: 3000}}").pressures
    md = lammps_baseline.start()
    md.commands_string(f"""
        units lj
        atom_style full
        read_data {gelhpc.export(Path(sys.argv[1], "lammps"), format="lammps")[0]}
        bond_style fene
        bond_coeff 1 30 1.5 1 1
        special_bonds lj 0 1 1 coul 1 1 1
        dielectric 0.5
        pair_style hybrid/overlay lj/cut {WCA_CUTOFF} coul/long 6
        pair_coeff * * lj/cut 1 1
        pair_coeff * * coul/long
        kspace_style pppm 1e-4
        neighbor 1 bin
        timestep 0.02
        run_style respa 2 5 bond 1 hybrid 1 2 kspace 2
        fix move all nve
        fix heat all langevin 1 1 10 1
        run 1000
        compute virial all pressure NULL virial
        fix mean all ave/time 1 500 500 c_virial
    """)
    found = []
    for _ in range(100):
        md.command("run 500")
        found.append(md.extract_fix("mean", 0, 0) + md.get_natoms() / md.get_thermo("vol"))
    (value, error), ours = series.mean(np.array(found)), _of(row, "pressure")
    text = f"LAMMPS's pressure {_bracketed(value, error)} against our {_bracketed(*ours)}, in errors"
    common.report(text, (value - ours[0]) / math.hypot(error, ours[1]), -3, 3)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (answer, size, calibration, diamond, lammps)}
    for chosen in sys.argv[2:] or parts:
        parts[chosen]()
    common.finish()
