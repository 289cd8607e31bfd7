"""Show what polydispersity does to random networks, and check that their numbers and errors hold.

    python benchmarks/networks.py FOLDER [answer] [size] [calibration] [diamond] [lammps]

Campaigns run or resume in FOLDER. Without names it runs all, which takes five core-hours. `answer` prints the table of
docs/validation.md, and draws FOLDER/polydispersity.png.
"""

import math
import sys
from functools import cache
from typing import Any

import common
import lammps_baseline
import numpy as np
from matplotlib.figure import Figure

import gelhpc
from gelhpc.analysis import series
from gelhpc.api import Results
from gelhpc.models import MODELS
from gelhpc.physics.interactions import WCA_CUTOFF
from gelhpc.report import style

LENGTHS = {"equal": "equal", "edgecombe": "Edgecombe", "flory_schulz": "Flory–Schulz"}
QUANTITIES = ("Q_m", "shear_modulus_kPa")
#: Where each model's points stand in the figure, beside their distribution's tick.
SHIFTS = {"periodic_gel": -0.18, "network": 0, "single_chain": 0.09, "pb": 0.18}
#: The seeds of the networks with eight times the strands.
LARGE = [1, 2, 3]
#: The gel of `answer` in its dilute salt, without its size.
USUAL = "model: network, chain_length: 10, charge_fraction: 0.3, salt: 0.01"
#: A small gel without electrostatics, which can run often.
SMALL = (
    "model: network, chain_length: 5, charge_fraction: 0.2, salt: 0, permittivity: inf, strands: 32, prepared_at: 0.6"
)
Row = dict[str, Any]
#: The quantities with their errors, by model, distribution and salt.
Answers = dict[tuple[str, str, float], dict[str, common.Pair]]


def run(name: str, text: str) -> Results:
    return common.run(common.folder() / name, text)


@cache
def _answer_rows() -> list[Row]:
    return run("answer", common.campaign_text("polydispersity")).equilibria


def _bracketed(value: float, error: float) -> str:
    if not error > 0:
        return f"{value:.3g}" if value < 1000 else f"{value:.0f}"
    digits = max(-math.floor(math.log10(error / 3)), 0)
    return f"{value:.{digits}f}({round(error * 10**digits)})"


def _mixture_of_cells(known: np.ndarray, values: np.ndarray, shares_by_length: dict[int, float]) -> list[float]:
    """Return Q_m and G by the paper's rule, which gives each strand a cell of its own.

    `values` holds Q_m and G at the `known` lengths. The cells' energies under a shear add up, which gives G. Beyond
    the known lengths the volume goes on as a power of N, and G·V stays as it is there.
    """
    lengths, shares = np.array(list(shares_by_length.items())).T
    x, known_x = np.log(lengths), np.log(known)
    q_m, shear = values.T
    log_volumes = np.log(q_m) + known_x
    slopes = np.diff(log_volumes) / np.diff(known_x)
    beyond = slopes[0] * np.minimum(x - known_x[0], 0) + slopes[-1] * np.maximum(x - known_x[-1], 0)
    volume = shares @ np.exp(np.interp(x, known_x, log_volumes) + beyond)
    stiffness = shares @ np.interp(x, known_x, shear * np.exp(log_volumes))
    return [volume / (shares @ lengths), stiffness / volume]


def _answer_of_cells(rows: list[Row], shares_by_length: dict[int, float]) -> dict[str, common.Pair]:
    """Return the mixture's Q_m and G. Their errors are the scatter over rows that are redrawn within their errors."""
    known = np.array([row["chain_length"] for row in rows])
    table = np.array([[common.with_error(row, name) for name in QUANTITIES] for row in rows])
    values, errors = table[:, :, 0], table[:, :, 1]
    rng = np.random.default_rng(1)
    # The first draw is replaced by the rows as they are.
    tables = values + errors * rng.standard_normal((401, *values.shape))
    tables[0] = values
    drawn = np.array([_mixture_of_cells(known, one, shares_by_length) for one in tables])
    scatter = drawn.std(axis=0).round(9)
    return {name: (drawn[0, column], scatter[column]) for column, name in enumerate(QUANTITIES)}


def _draw_panel(panel: Any, answers: Answers, name: str, salt: float) -> None:
    for model, shift in SHIFTS.items():
        points = [
            (place + shift, *answers[model, kind, salt][name])
            for place, kind in enumerate(LENGTHS)
            if (model, kind, salt) in answers
        ]
        look = style.line_style(model, 0) | {"linestyle": "none", "markersize": 6}
        panel.errorbar(*np.array(points).T, **look, label=MODELS[model].label)
    panel.set_xticks(range(len(LENGTHS)), LENGTHS.values())
    panel.set_title(f"{salt} mol/L")


def _draw(answers: Answers, salts: list[float]) -> None:
    with style.context():
        figure = Figure(figsize=(7, 5), layout="constrained")
        for panels, name in zip(figure.subplots(2, 2, sharex=True, sharey="row"), QUANTITIES, strict=True):
            for panel, salt in zip(panels, salts, strict=True):
                _draw_panel(panel, answers, name, salt)
            panels[0].set(ylabel=style.label(name), ylim=(0, None))
        figure.legend(*figure.axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        figure.savefig(common.folder() / "polydispersity.png", dpi=110)


def _answers_of_networks(rows: list[Row]) -> Answers:
    answers: Answers = {}
    for row in rows:
        if row["model"] not in ("network", "periodic_gel"):
            continue
        key = (row["model"], row["strand_lengths"] or "equal", row["salt_M"])
        answers[key] = {name: common.with_error(row, name) for name in QUANTITIES}
        facts = ("realisations", "loop_fraction", "mean_strand_length", "cpu_seconds")
        print(*key, {name: row[name] for name in facts})
        for name, (value, error) in answers[key].items():
            common.report(f"relative error of {name}", error / value, high=0.03)
    return answers


def answer() -> None:
    rows = _answer_rows()
    mean = rows[0]["chain_length"]
    salts = sorted({row["salt_M"] for row in rows})
    distributions = {"equal": {mean: 1}, "edgecombe": gelhpc.edgecombe(mean), "flory_schulz": gelhpc.flory_schulz(mean)}
    answers = _answers_of_networks(rows)
    for model in ("single_chain", "pb"):
        for salt in salts:
            cells = [row for row in rows if (row["model"], row["salt_M"]) == (model, salt)]
            for kind, shares_by_length in distributions.items():
                answers[model, kind, salt] = _answer_of_cells(cells, shares_by_length)
    for model, kind in dict.fromkeys(key[:2] for key in answers):
        shown = [_bracketed(*answers[model, kind, salt][name]) for name in QUANTITIES for salt in salts]
        print(f"| `{model}` | {LENGTHS[kind]} | {' | '.join(shown)} |")
    _draw(answers, salts)


def size() -> None:
    """Compare networks of eight times the strands with the usual ones.

    One large network scatters as much as the mean of eight usual ones, which gives the error of the large ones' mean.
    Each has a row of its own, so that none runs longer to make up for that scatter.
    """
    rows = _answer_rows()
    keys = f"{USUAL}, strands: {8 * rows[0]['strands']}, realisations: 1, target_error: 0.5, shear_error: 0.03"
    large = run("size", f"{{{keys}, strand_lengths: [equal, flory_schulz], seed: {LARGE}}}").equilibria
    for kind in ("equal", "flory_schulz"):
        usual = next(row for row in rows if (row["strand_lengths"], row["salt_M"]) == (kind, large[0]["salt_M"]))
        for name in QUANTITIES:
            value, error = common.with_error(usual, name)
            large_values = [row[name] for row in large if row["strand_lengths"] == kind]
            ratio = np.mean(large_values) / value
            spread = error / value * math.hypot(1, math.sqrt(usual["realisations"] / (8 * len(large_values))))
            text = f"{kind}: {name} at 8 times the strands is {_bracketed(ratio, spread)} times the usual; in errors"
            common.report(text, (ratio - 1) / spread, -3, 3)


def calibration() -> None:
    """Compare each seed's row with the mean of all others, whose error is a fifth of its own.

    The ensemble's means and their errors were designed on the seeds up to 60, so other seeds test them.
    """
    keys = f"{SMALL}, target_error: 0.0225, shear_error: 0.3, seed: {list(range(61, 91))}"
    rows = run("calibration", f"{{{keys}}}").equilibria
    good = [row for row in rows if row["status"] == "ok"]
    common.report("share that is ok", len(good) / len(rows), low=0.95)
    for name in ("r_eq", "Q_m", "bulk_modulus", "shear_modulus"):
        known = [row for row in good if row[name]]
        values, errors = np.array([common.with_error(row, name) for row in known]).T
        counts = np.array([row["realisations"] for row in known])
        mean_of_others = (counts @ values - counts * values) / (counts.sum() - counts)
        distances = (values - mean_of_others) / errors
        common.report(f"{len(values)} rows: RMS distance of {name}", common.root_mean_square(distances), 0.7, 1.3)
        common.report(f"largest distance of {name}", np.abs(distances).max(), high=4.5)


def diamond() -> None:
    """Export a periodic gel, and run the file as a network."""
    keys = "salt: 0.01, target_error: 0.003"
    (lattice,) = run("diamond", f"{{model: periodic_gel, chain_length: 20, charge_fraction: 0.5, {keys}}}").equilibria
    path = common.folder().absolute() / "diamond.data"
    if not path.exists():
        gelhpc.export(common.folder() / "diamond", format="lammps")[0].rename(path)
    (file,) = run("diamond-again", f"{{model: network, network_file: ../diamond.data, {keys}}}").equilibria
    for name in ("Q_m", "r_eq", "bulk_modulus_kPa"):
        of_file = common.with_error(file, name)
        of_lattice = common.with_error(lattice, name)
        text = f"{name} {_bracketed(*of_file)} against {_bracketed(*of_lattice)}, in errors"
        common.report(text, common.errors_apart(of_file, of_lattice), -3, 3)


def lammps() -> None:
    """Run an exported network in LAMMPS, with the settings in the file's comments.

    Bonds take five steps in each of its steps, since a step of 0.01τ would bias their virial.
    """
    keys = "chain_length: 10, charge_fraction: 0.3, salt: 0, strands: 48, prepared_at: 0.4, realisations: 1"
    (row,) = run("lammps", f"{{model: network, {keys}, extension: 0.5, sampling_time: 3000}}").pressures
    md = lammps_baseline.start()
    md.commands_string(f"""
        units lj
        atom_style full
        read_data {gelhpc.export(common.folder() / "lammps", format="lammps")[0]}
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
    pressures = []
    for _ in range(100):
        md.command("run 500")
        pressures.append(md.extract_fix("mean", 0, 0) + md.get_natoms() / md.get_thermo("vol"))
    theirs = series.mean(np.array(pressures))
    ours = common.with_error(row, "pressure")
    text = f"LAMMPS's pressure {_bracketed(*theirs)} against our {_bracketed(*ours)}, in errors"
    common.report(text, common.errors_apart(theirs, ours), -3, 3)


if __name__ == "__main__":
    common.run_parts([answer, size, calibration, diamond, lammps], sys.argv[2:])
