"""The parsers of numbers, ranges and names, on random input."""

import random

from gelhpc.keys import hints, lists, values
from gelhpc.keys.declarations import all_keys


def test_units_never_change_a_number():
    rng = random.Random(2)
    parse = values.Number(0, 5, values.CONCENTRATION)
    for _ in range(500):
        micromolar = rng.randrange(1, 5_000_000)
        molar = micromolar / 1e6
        assert parse(f"{micromolar} µM") == parse(f"{micromolar / 1000}mM") == parse(molar) == molar


def test_a_ranges_values_are_those_that_one_would_type():
    rng = random.Random(1)
    parse = lists.Several(values.Number(-10, 24))
    for _ in range(300):
        first, step, points = rng.randint(-100, 100), rng.randint(1, 9), rng.randint(2, 15)
        typed = [f"{(first + step * k) / 10:.1f}" for k in range(points)]
        assert parse({"from": typed[0], "to": typed[-1], "points": points}) == parse(typed)


def test_one_slip_of_the_finger_finds_its_key():
    rng = random.Random(2)
    keys = [key.name for key in all_keys() if len(key.name) > 5]
    for key in keys * 10:
        k = rng.randrange(len(key) - 1)
        dropped = key[:k] + key[k + 1 :]
        swapped = key[:k] + key[k + 1] + key[k] + key[k + 2 :]
        added = key[:k] + "x" + key[k:]
        slip = rng.choice([dropped, swapped, added])
        meant = {"bnding": ["bending", "binding"], "omonomer": ["monomer"], "cmonomer": ["monomer"]}.get(slip, [key])
        assert hints.suggestion(slip, keys) in [f"did you mean {one}?" for one in meant]
