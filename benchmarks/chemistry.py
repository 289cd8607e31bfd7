"""Compare weak gels, mixed salt and desalination with published values, and check that they are consistent.

    python benchmarks/chemistry.py FOLDER [published] [ph] [engines] [desalination]

Campaigns run or resume in FOLDER. Without names it runs all. `ph` draws FOLDER/ph-curve.png.
"""

import math
import sys

import common
import numpy as np
import validate

from gelhpc.models import MODELS
from gelhpc.report import style
from gelhpc.resources import campaign_templates

#: The pressure, its error and the ionisation of the gel with N = 40 and pKa 4, by salt, pH and extension. They are
#: from J. Landsgesell, D. Beyer, P. Hebbeker, P. Košovan and C. Holm, Macromolecules 55, 3176 (2022).
BOXES = {
    (0.01, 4, 0.3594): (6.360e-04, 1.4e-04, 0.0862),
    (0.01, 4, 0.3757): (4.183e-04, 2.3e-04, 0.0893),
    (0.01, 4, 0.3920): (4.782e-04, 1.1e-04, 0.0927),
    (0.01, 5, 0.4737): (6.422e-04, 6.5e-05, 0.2303),
    (0.01, 5, 0.4900): (5.022e-04, 5.8e-05, 0.2334),
    (0.01, 5, 0.5064): (3.716e-04, 5.3e-05, 0.2370),
    (0.01, 6, 0.5554): (6.176e-04, 4.1e-05, 0.4489),
    (0.01, 6, 0.5717): (5.401e-04, 3.6e-05, 0.4536),
    (0.01, 6, 0.5880): (4.463e-04, 3.4e-05, 0.4544),
    (0.1, 4, 0.3267): (5.230e-03, 1.7e-04, 0.1767),
    (0.1, 4, 0.3430): (4.994e-03, 1.9e-04, 0.1804),
    (0.1, 4, 0.3594): (4.764e-03, 1.5e-04, 0.1823),
    (0.1, 5, 0.3920): (5.128e-03, 1.1e-04, 0.3991),
    (0.1, 5, 0.4084): (4.965e-03, 1.3e-04, 0.3971),
    (0.1, 5, 0.4247): (4.898e-03, 9.7e-05, 0.3984),
    (0.1, 6, 0.4410): (5.089e-03, 1.0e-04, 0.6841),
    (0.1, 6, 0.4574): (5.102e-03, 9.5e-05, 0.6824),
    (0.1, 6, 0.4737): (4.934e-03, 8.4e-05, 0.6794),
}
#: The box's length at equilibrium at pH 1 to 13, by salt, from the same paper.
EQUILIBRIUM_BOXES = {
    0.01: [20.7, 21.3, 23.9, 32.1, 42.1, 49.5, 54.2, 56.7, 57.2, 57.3, 56.9, 53.4, 42.7],
    0.1: [20.9, 20.9, 23.0, 29.8, 35.5, 40.2, 43.0, 44.1, 44.0, 44.2, 43.2, 43.6, 39.7],
}


def published() -> None:
    results = validate.run("published-weak-gel")
    boxes = []
    for row in results.pressures:
        box = (row["salt_M"], row["ph"], row["extension"])
        pressure, error, ionisation = BOXES[box]
        boxes.append((row, pressure, error))
        what = f"{box}: P {row['pressure']:.3e} ± {row['pressure_error']:.1e} against {pressure:.3e} ± {error:.1e}"
        common.report(f"{what}; ionisation less {ionisation}", row["ionisation"] - ionisation, -0.01, 0.01)
    validate.against_published("18 boxes", results, boxes)


def against_strong_gel(rows: list[validate.Row], model: str, salt: float, at_ph_10: validate.Row) -> None:
    """Check that a weak gel far above its pKa is a strong one. At pH 10, NaOH adds 0.1 mM to the salt."""
    (strong,) = (row for row in rows if row["model"] == model and math.isclose(row["salt_M"], salt + 1e-4))
    if model == "pb":
        ratio = at_ph_10["r_eq"] / strong["r_eq"]
        common.report(f"pb, {salt} M: R_eq at pH 10 over the strong gel's", ratio, 0.999, 1.001)
    else:
        validate.compare(f"{salt} M, pH 10 and strong", at_ph_10, "r_eq", common.with_error(strong, "r_eq"))


def ph() -> None:
    rows = validate.run("ph-curve").equilibria
    ph_values = list(range(1, 14))
    at_10, at_13 = ph_values.index(10), ph_values.index(13)
    figure, axes = style.panels(2)
    for panel, (salt, boxes) in zip(axes, EQUILIBRIUM_BOXES.items(), strict=True):
        theirs = np.array(boxes) ** 3 / 16
        panel.plot(ph_values, theirs, **style.line_style("periodic_gel", 0), label="periodic gel, published")
        for model in ("single_chain", "pb"):
            weak = [row for row in rows if (row["model"], row["salt_M"]) == (model, salt) and row["ph"]]
            ours, errors = np.array([common.with_error(row, "volume_per_chain") for row in weak], float).T
            panel.errorbar(ph_values, ours, errors, **style.line_style(model, 0), label=MODELS[model].label)
            print(f"{model}, {salt} M, cube root of V over the published:", np.round(np.cbrt(ours / theirs), 2))
            common.report(f"{model}, {salt} M: V at pH 13 over V at pH 10", ours[at_13] / ours[at_10], high=1)
            against_strong_gel(rows, model, salt, weak[at_10])
        panel.set(yscale="log", title=f"{salt} M NaCl", xticks=ph_values[::2])
    style.finish(figure, axes, "ph", "volume_per_chain")
    (common.folder() / "ph-curve.png").write_bytes(style.rendered(figure, "png", dpi=110))


def engines() -> None:
    validate.engines_against_each_other(validate.run("engines-chemistry"))


def desalination() -> None:
    text = campaign_templates()["desalination"].read_text().replace("target_error: 0.01", "target_error: 0.004")
    for row in common.run(common.folder(), text, "desalination").desalination:
        work = row["work_J_per_L"]
        what = f"{row['model']}: work {work:.1f} ± {row['work_error_J_per_L']:.1f} J/L over the minimum"
        common.report(what, work / row["minimum_J_per_L"], low=1)
        error = row["loop_error_J_per_L"]
        if row["model"] == "pb":  # its pressure is not the derivative of one free energy: see docs/models.md
            bound = math.inf
        elif error:
            bound = 3 * error
        else:
            bound = 1e-3 * work
        what = f"{row['model']}: work around the closed loop (± {error:.2g}), J/L"
        common.report(what, row["loop_J_per_L"], -bound, bound)


if __name__ == "__main__":
    common.run_parts([published, ph, engines, desalination], sys.argv[2:])
