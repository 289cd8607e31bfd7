"""Random fits, and the rules that each must keep. `check` takes a seed, and may be called from a benchmark.

The rules are judged from outside. The parameters that a fit tries are noted as it makes its cases, and each set is
solved afresh here. The fit's own χ² is never trusted.
"""

import math
import random
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np

import gelhpc
from gelhpc.campaign import saving
from gelhpc.fitting import search
from gelhpc.fitting.experiment import Experiment
from gelhpc.meanfield import solver
from gelhpc.measure import verdict

#: The shares follow from their cost: a solve of `pb` takes forty times as long as one of `donnan`.
MODELS = {"donnan": 0.75, "pb": 0.05, "katchalsky": 0.05, "emulator": 0.15}
#: How the data differ from what the model gives.
KINDS = ("exact", "noisy", "noisy", "outlier", "reversed", "flat", "scaled", "random")
HEADINGS = {"uptake": "uptake", "Q_m": "Q_m", "shear_modulus_kPa": "G (kPa)"}
COLUMNS = {"salt": "NaCl", "load": "load (kPa)", "ph": "pH", "calcium": "CaCl2"}
ASSUMED_ERROR = 0.05


def _log_uniform(rng, low, high):
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def _gel(rng, model, varied):
    """Return the keys of the true gel, and those of them that may be fitted."""
    keys, length = {"model": model}, round(_log_uniform(rng, 15, 300))
    fraction = round(rng.uniform(0.1, 1), 2)
    if rng.random() < 0.4:
        keys |= {"monomer": "acrylic acid", "crosslinker": f"{50 / length:.4g} mol%"}
        keys |= {} if varied == "ph" else {"neutralisation": fraction}
    else:
        keys |= {"chain_length": length, "charge_fraction": fraction}
    if rng.random() < 0.8:
        keys["chi"] = round(rng.choice([rng.uniform(0, 0.5), rng.uniform(0.5, 0.8), rng.uniform(0.8, 1.6)]), 2)
    free = ["chain_length", "chi"] + (["charge_fraction"] if rng.random() < 0.3 and varied != "ph" else [])
    if varied == "ph":
        keys["pka"] = round(rng.uniform(4, 6), 1)
        free.append("pka")
    if varied == "calcium":
        keys["binding"] = {"Ca": round(rng.uniform(0, 4), 1)} | ({"Mg": 2.5} if rng.random() < 0.5 else {})
        free.append("binding")
    if model == "donnan" and varied == "salt" and rng.random() < 0.1:
        keys["bath"] = f"{_log_uniform(rng, 100, 3000)} mL/g"
        free.append("bath")
    return keys, free


def _conditions(rng, varied, count):
    """Return the conditions of each measurement, by the names of `COLUMNS`."""
    salt = _log_uniform(rng, 0.005, 0.3)
    draws = {
        "salt": lambda: {"salt": _log_uniform(rng, 0.001, 1)},
        "load": lambda: {"salt": salt, "load": _log_uniform(rng, 0.1, 60)},
        "ph": lambda: {"salt": salt, "ph": round(rng.uniform(3, 9), 1)},
        "calcium": lambda: {"salt": salt, "calcium": _log_uniform(rng, 1e-4, 0.05)},
    }
    found = {repr(one): one for one in (draws[varied]() for _ in range(count))}
    return sorted(found.values(), key=lambda one: one[varied])


def _as_keys(conditions):
    keys = {name: f"{value} kPa" if name == "load" else value for name, value in conditions.items()}
    if "calcium" in keys:
        return {"salts": {"NaCl": keys["salt"], "CaCl2": keys["calcium"]}}
    return keys


def _afresh(case):
    """Return the quantities of this case in its stable state, or ``None`` if its row would not be ``ok``."""
    try:
        result = verdict.of_solution(case, solver.at_crossings(case.curve)).equilibrium
    except (gelhpc.GelhpcError, ArithmeticError, ValueError):
        return None
    swelling = case.mass_swelling(result.volume.value)
    shear = result.shear_modulus.value * case.gel.units.kpa
    if result.status != "ok":
        return None
    return {"Q_m": swelling, "uptake": case.uptake(swelling), "shear_modulus_kPa": shear}


def _distorted(rng, kind, values):
    if kind == "reversed":
        return values[::-1]
    if kind == "flat":
        return [values[0] * 0.97**k for k in range(len(values))]
    if kind == "random":
        return [_log_uniform(rng, 0.5, 2000) for _ in values]
    scale = _log_uniform(rng, 0.01, 100) if kind == "scaled" else 1
    noise = 0 if kind == "exact" else 0.04
    values = [value * scale * math.exp(rng.gauss(0, noise)) for value in values]
    if kind == "outlier":
        values[rng.randrange(len(values))] *= rng.choice([0.1, 0.5, 2, 10])
    return values


def draw(seed, folder):
    """Write a sheet. Return a campaign with one row for each of its lines, and each line's values and errors."""
    rng = random.Random(seed)
    (model,) = rng.choices(list(MODELS), list(MODELS.values()))
    varied = rng.choice(["salt", "load"] if model == "katchalsky" else ["salt", "salt", "load", "ph", "calcium"])
    gel, free = _gel(rng, model, varied)
    conditions = _conditions(rng, varied, rng.randint(1, 5 if model == "donnan" else 3))
    truths = [_afresh(saving.prepare(gel | _as_keys(one), None, "truth").cases[0]) or {} for one in conditions]
    quantities = [rng.choice(["uptake", "uptake", "Q_m"]), *(["shear_modulus_kPa"] if rng.random() < 0.2 else [])]
    kind, error = rng.choice(KINDS), rng.choice([None, None, 0.1, 0.03, 0.01, _log_uniform(rng, 2e-6, 1e-2)])
    data = [{} for _ in conditions]
    for quantity in quantities:
        exact = [max(truth.get(quantity, 20.0), 0.5) for truth in truths]
        for line, value in zip(data, _distorted(rng, kind, exact), strict=True):
            line[quantity] = value, (error or ASSUMED_ERROR) * value

    lines = [[COLUMNS[name] for name in conditions[0]] + [HEADINGS[name] for name in quantities]]
    for given, line in zip(conditions, data, strict=True):
        cells = [f"{value!r} ± {spread!r}" if error else repr(value) for value, spread in line.values()]
        lines.append([*map(str, given.values()), *cells])
    sheet = Path(folder, f"fit-{seed}.csv")
    sheet.parent.mkdir(parents=True, exist_ok=True)
    sheet.write_text("".join(",".join(line) + "\n" for line in lines), encoding="utf-8")

    rng.shuffle(free)
    fitted, room = [], len(conditions) * len(quantities)
    for name in free[: rng.choice([1, 2, 2, 3])]:
        if (size := len(gel["binding"]) if name == "binding" else 1) <= room:
            fitted, room = [*fitted, name], room - size
    fitted = fitted or ["chain_length"]
    starts = {"chi": round(rng.uniform(0, 1.5), 2), "pka": round(rng.uniform(3, 8), 1)}
    starts |= {"chain_length": round(_log_uniform(rng, 8, 800)), "bath": f"{_log_uniform(rng, 20, 3000)} mL/g"}
    for name in fitted:
        if name not in starts or name not in gel:
            continue
        if rng.random() < 0.5:
            gel[name] = starts[name]
        else:
            del gel[name]
    return gel | {"measurements": str(sheet), "fit": fitted, "sweeps": list(map(_as_keys, conditions))}, data


def _run(keys):
    """Return the results, and every set of parameters for which the fit has made a case."""
    tried, make_case, fit = {}, Experiment.at, search.fit

    def noting(experiment, values, numbers=None):
        if numbers is not None:
            tried[tuple(numbers)] = None
        return make_case(experiment, values, numbers)

    def watched(*arguments):
        with mock.patch.object(Experiment, "at", noting):
            return fit(*arguments)

    with mock.patch.object(search, "fit", watched):
        return gelhpc.run(keys, progress=False), list(tried)


def _without_slopes(tried):
    """A set that differs from an earlier one by 1e-4 in one parameter only serves to take a slope."""
    kept = []
    for numbers in map(np.array, tried):
        is_slope = False
        for earlier in kept:
            (moved,) = np.nonzero(numbers != earlier)
            if len(moved) == 1:
                step, size = abs(numbers - earlier)[moved[0]], abs(earlier[moved[0]])
                is_slope |= math.isclose(step, 1e-4, rel_tol=1e-3) or math.isclose(step, 1e-4 * size, rel_tol=1e-3)
        if not is_slope:
            kept.append(numbers)
    return [numbers.tolist() for numbers in kept]


def _squares(row, line):
    """Return one line's share of χ², as docs/methods.md defines it."""
    if row is None:
        return math.inf
    total = 0.0
    for quantity, (value, error) in line.items():
        ratio = row[quantity] / value
        relative = math.log(ratio) if ratio > 0.01 else math.log(0.01) + math.asinh(100 * ratio - 1)
        total += (relative * value / error) ** 2
    return total


def _is_better(cases, data, limit):
    total = 0.0
    for case, line in zip(cases, data, strict=True):
        total += _squares(_afresh(case), line)
        if total >= limit:
            return False
    return True


def _check_best(results, data, tried, about):
    """The rows that the user sees are as near to the data as any set of parameters that was tried."""
    experiment, seen = results.campaign.experiment, 0.0
    for row, line, case in zip(results.equilibria, data, results.campaign.cases, strict=True):
        uptake = row["uptake"] or (row["Q_m"] and case.uptake(row["Q_m"]))  # one of zero or less is left empty
        seen += _squares(row | {"uptake": uptake} if row["status"] == "ok" else None, line)
    # A root is found to about 1e-7, which shows against an error of a millionth.
    rounding = sum((3e-7 * value / error) ** 2 for line in data for value, error in line.values())
    slack = 0.011 + rounding + 2 * math.sqrt(rounding * seen)
    if math.isfinite(seen):
        assert abs(results.fit[0]["chi_squared"] - seen) <= slack + 1e-5 * seen, f"χ² is {seen} in the rows: {about}"
    limit = seen * (1 - 1e-5) - slack if math.isfinite(seen) else math.inf
    for numbers in [[row["start"] for row in results.fit], *_without_slopes(tried)]:
        cases = (experiment.at(case.values, numbers) for case in results.campaign.cases)
        assert limit <= 0 or not _is_better(cases, data, limit), f"{numbers} is better than χ² = {seen}: {about}"
    return seen


def _check_rows(results, data, seen, about):
    """A row meets its measurement or says that it does not, and every row says what is wrong with the fit."""
    remarks = " ".join(row["warning"] for row in results.fit)
    points = sum(map(len, data))
    for row, line in zip(results.equilibria, data, strict=True):
        assert row["status"] in verdict.STATUSES and row["status"] != "failed", f"{row['detail']}: {about}"
        if row["status"] != "ok":
            continue
        assert row["Q_m_error"] is not None and 0 <= row["Q_m_error"] < math.inf, about
        for quantity, (value, error) in line.items():
            is_met = row[quantity] is not None and abs(row[quantity] - value) <= 2 * error
            assert is_met or f"misses the measured {quantity}" in row["warning"], f"{row[quantity]}, {value}: {about}"
        if math.isinf(seen):
            assert "without an answer" in row["warning"], about
        elif seen > points + 3 * math.sqrt(2 * points):
            assert "misses the measurements" in row["warning"], about
        for words in ("has not settled", "at its bound", "at an edge"):
            assert (words in remarks) == (words in row["warning"]), about
    for row in results.fit:
        assert row["parameter"] != "binding.Mg" or (row["value"] == 2.5 and "keeps its start" in row["warning"]), about


def _outcome(results, seen):
    remarks = " ".join(row["warning"] for row in results.fit)
    if math.isinf(seen):
        return "has no answer for a measurement"
    if "has not settled" in remarks:
        return "has not settled"
    if "at an edge" in remarks:
        return "ends at a transition"
    return "misses its data" if results.fit[0]["widening"] > 1 else "meets its data"


def check(seed, folder):
    """Make one random fit, and return the counts of its outcome and of its rows' statuses."""
    keys, data = draw(seed, folder)
    about = f"seed {seed}, {keys}"
    try:
        results, tried = _run(keys)
    except gelhpc.InputError as error:
        raise AssertionError(f"{error}: {about}") from error
    assert tried, about
    seen = _check_best(results, data, tried, about)
    _check_rows(results, data, seen, about)
    return Counter([f"fit {_outcome(results, seen)}", *(f"row {row['status']}" for row in results.equilibria)])
