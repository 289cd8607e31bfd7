"""Follows the remedy in a refusal or a status as a user would: from its words alone.

A message that offers several remedies has each of them followed. One that no pattern here understands fails the test.
"""

import ast
import re
from collections import Counter
from pathlib import Path

import yaml

DATA = Path(__file__).parent / "data"
#: Every remedy must lead to a result in so many steps.
MOST_STEPS = 2
#: What a user would write for a key that is missing.
USUAL = {"chain_length": 10, "charge_fraction": 0.5, "salt": "20 mM", "neutralisation": "75 %", "pka": 4.5, "ph": 7}
#: These keys take far more than any gel reaches, so no user would choose their bounds.
WITHIN_REACH = {"bonded_at": 10, "stretch": 1.2}
NUMBER = r"-?\d+(?:\.\d+)?(?:e[+-]?\d+)?"
LINES = r"(`\w+: [^`]+`(?: and `\w+: [^`]+`)?)"
UNITS = {"load": " kPa", "bath": " mL/g", "bead_size": " nm", "temperature": " K", "crosslinker": " mol%"}
TWINS = [{"salt", "salts"}, {"chain_length", "crosslinker"}, {"charge_fraction", "neutralisation"}]
PATTERNS = []


def pattern(words):
    """The function gets the keys, the key that was blamed and the match. It yields the keys after each remedy."""

    def register(function):
        PATTERNS.append((re.compile(words), function))
        return function

    return register


def without(keys, *names):
    return {key: value for key, value in keys.items() if key not in names}


def quoted(text):
    return re.findall(r"`(\w+)`", text)


def lines_in(text):
    return yaml.safe_load("\n".join(re.findall("`([^`]+)`", text)))


def leading_number(value):
    return float(re.match(NUMBER, str(value))[0])


def listed(value):
    return value if isinstance(value, list) else [value]


def each(value, change):
    return [change(one) for one in value] if isinstance(value, list) else change(value)


@pattern(r"did you mean (\w+)\?")
def respell(keys, key, match):
    yield without(keys, key) | {match[1]: keys[key]}


@pattern(r"delete it there")
def delete_it_from_the_sweeps(keys, key, match):
    yield keys | {"sweeps": [without(sweep, key) for sweep in keys["sweeps"]]}


@pattern(r"delete it(?!, and| there)")
def delete_it(keys, key, match):
    yield without(keys, key)


@pattern(rf"delete it, and write {LINES}")
def replace_it(keys, key, match):
    yield without(keys, key) | lines_in(match[1])


@pattern(rf"delete (`\w+`(?: and `\w+`)*)(?:, and write {LINES})?")
def delete_named(keys, key, match):
    if (names := quoted(match[1])) == ["feed"]:
        yield keys | {"desalination": without(keys["desalination"], "feed")}
    else:
        yield without(keys, *names) | (lines_in(match[2]) if match[2] else {})


@pattern(r"`(\w+)`[^`;]*; delete one of them")
def delete_either(keys, key, match):
    yield without(keys, key)
    yield without(keys, match[1])


@pattern(r"is missing.*; add it")
def add_it(keys, key, match):
    yield keys | {key: USUAL[key]}


@pattern(rf"(?:add|set|use|; write|with) {LINES}")
def write_lines(keys, key, match):
    yield keys | lines_in(match[1])


@pattern(r"give the liquid a `ph`|; add `ph`")
def add_a_ph(keys, key, match):
    yield keys | {"ph": USUAL["ph"]}


@pattern(rf"(?:out of range.*?|too small for its beads|no thickness left); use ({NUMBER}) to ({NUMBER}|inf)")
def go_to_the_bound(keys, key, match):
    low, high = (float(bound) for bound in match.groups() if bound)

    def clipped(value):
        if isinstance(value, dict):
            return {name: clipped(one) for name, one in value.items()}
        return f"{min(max(leading_number(value), low), high):g}{UNITS.get(key, '')}"

    yield keys | {key: WITHIN_REACH.get(key) or each(keys[key], clipped)}


@pattern(rf"use ({NUMBER}) at most")
def go_to_the_most(keys, key, match):
    yield keys | {key: each(keys[key], lambda value: min(float(value), float(match[1])))}


@pattern(r"round it")
def round_it(keys, key, match):
    yield keys | {key: each(keys[key], round)}


@pattern(rf"try a `bath` over ({NUMBER}) mL/g")
def enlarge_the_bath(keys, key, match):
    yield keys | {"bath": f"{1.01 * float(match[1]):g} mL/g"}


@pattern(rf"`(load|bonded_at|stretch)`(?: nearer to 1)?, such as ({NUMBER}(?: kPa)?)")
def loosen(keys, key, match):
    yield keys | {match[1]: match[2]}


@pattern(rf"use a \w+ value, such as ({NUMBER})")
def take_that_value(keys, key, match):
    yield keys | {key: match[1]}


@pattern(r"add (\[[\d., e-]+\]) to `extension`")
def add_extensions(keys, key, match):
    yield keys | {"extension": sorted({*listed(keys["extension"]), *ast.literal_eval(match[1])})}


@pattern(r"model; use ([\w, ]+?), or move (`\w+`(?: and `\w+`)*) into a sweep")
def change_the_model(keys, key, match):
    models, names = re.split(", | or ", match[1]), quoted(match[2])
    yield keys | {"model": models[0]}
    yield keys | {"model": models[-1]}
    moved = {name: keys[name] for name in names}
    yield without(keys, *names) | {"sweeps": [{}, moved | {"model": models[0]}]}


@pattern(r"move `chi(?:_bound)?` into a sweep of mean-field models")
def move_chi(keys, key, match):
    moved = {name: keys[name] for name in ("chi", "chi_bound") if name in keys}
    yield without(keys, *moved) | {"sweeps": [{}, {"model": "pb"} | moved]}


@pattern(r"cannot stand with `(\w+)`; give each its own line in `sweeps`")
def part_them(keys, key, match):
    yield without(keys, key, match[1]) | {"sweeps": [{key: keys[key]}, {match[1]: keys[match[1]]}]}


@pattern(r"cannot stand with `salt`; move that into it")
def move_the_salt(keys, key, match):
    def with_salt(salts):
        if isinstance(salts, str):
            salts = dict(reversed(part.rsplit(" ", 1)) for part in salts.split(" + "))
        return salts | {"NaCl": keys["salt"]}

    yield without(keys, "salt") | {"salts": each(keys["salts"], with_salt)}


@pattern(r"no divalent counterion of this gel; name one, like (\w+) or (\w+)")
def name_another_ion(keys, key, match):
    for ion in match.groups():
        yield keys | {"binding": {ion: 2}}


@pattern(r"for a strong gel write `charge_sign` in its place")
def write_the_sign(keys, key, match):
    yield without(keys, key) | {"charge_sign": "positive" if keys[key] == "base" else "negative"}


@pattern(r"one starting value; keep one|one value here and its list in `sweeps`")
def keep_one(keys, key, match):
    first = keys[key][0] if isinstance(keys[key], list) else keys[key]["from"]
    yield keys | {key: first}
    if "sweeps" in match[0]:
        yield keys | {key: first, "sweeps": [{key: keys[key]} | sweep for sweep in keys.get("sweeps", [{}])]}


@pattern(r"take `(\w+)` out of `fit`")
def fit_less(keys, key, match):
    left = [name for name in listed(keys["fit"]) if name != match[1]]
    yield keys | {"fit": left} if left else without(keys, "fit")


@pattern(r"give that the fitted values")
def leave_the_fit_out(keys, key, match):
    yield without(keys, "fit")


@pattern(r"leave the modulus empty")
def measure_no_modulus(keys, key, match):
    yield keys | {"measurements": str(DATA / "uptake.csv")}


@pattern(r"give a LAMMPS data file")
def give_a_network(keys, key, match):
    yield keys | {"network_file": str(DATA / "network.data")}


@pattern(r"holds no \w+; add its salt to `salts`, or name only (\w+)")
def size_another_ion(keys, key, match):
    yield keys | {key: {match[1]: 1.2}}


@pattern(
    r"lacks; use (\w+) or (\w+)|needs the true pressure; use (measured)|for any box; use (0)|, or (?:use )?(auto)$"
)
def use_that_value(keys, key, match):
    for value in filter(None, match.groups()):
        yield keys | {key: value} if key != "salts" else without(keys, key) | {"salt": value}


@pattern(rf"needs a (permittivity) of ({NUMBER}) or more; raise that")
def raise_that(keys, key, match):
    yield keys | {match[1]: match[2]}


@pattern(r"raise `charge_fraction`")
def charge_more(keys, key, match):
    yield without(keys, "neutralisation") | {"charge_fraction": 1}


@pattern(r"use a longer chain")
def lengthen_the_chain(keys, key, match):
    yield keys | {"chain_length": 3 * keys["chain_length"]}


@pattern(r"so many ions; use a smaller one")
def shrink_the_beads(keys, key, match):
    yield keys | {key: "0.3 nm"}


@pattern(r"dilute it")
def dilute_it(keys, key, match):
    yield keys | {key: f"0.1x {keys[key]}"}


@pattern(r"raise `conversion`, `prepared_at` or `strands`")
def link_more(keys, key, match):
    yield keys | {"conversion": 1, "prepared_at": 0.85, "strands": 4 * keys["strands"]}


@pattern(r"use less(?:, or add the unit| of it)")
def use_less_salt(keys, key, match):
    yield without(keys, "salts") | {"salt": "5 mM"}


@pattern(r"add it (?:and the others )?to `beads`, like (.*\})")
def add_the_bead(keys, key, match):
    yield keys | {"beads": keys.get("beads", {}) | yaml.safe_load(f"{{{match[1]}}}")}


@pattern(r"is not closed; add (\S)")
def close_the_bracket(keys, key, match):
    yield keys | {key: keys[key] + match[1]}


@pattern(r"beads; use a shorter one|use (?:a longer backbone, )?shorter side chains")
def shorten_the_sequence(keys, key, match):
    smaller = {name: without(bead, "diameter") for name, bead in keys.get("beads", {}).items()}
    yield keys | {"sequence": "A N3"} | ({"beads": smaller, "chain_length": 12} if smaller else {})


@pattern(r"none of the `beads`; (?:did you mean|use one of|use) (\w+)")
def name_another_bead(keys, key, match):
    yield keys | {key: match[1]}


@pattern(r"needs `sequence`; add one, like `sequence: ([^`]+)`")
def add_a_sequence(keys, key, match):
    yield keys | {"sequence": match[1]}


@pattern(r"(?:not part of the \w+ model|kind of group|for each bead); use (\w+)(?:, \w+)* or (\w+)$")
def take_another_model(keys, key, match):
    yield from (keys | {"model": model} for model in match.groups())


@pattern(r"add a little NaCl")
def add_some_salt(keys, key, match):
    yield without(keys, "salts") | {"salts": {"NaCl": 0.01, "Na2SO4": 0.01}}


@pattern(r"name only its types, (\w+)")
def name_a_type(keys, key, match):
    yield keys | {"beads": {match[1]: next(iter(keys["beads"].values()))}}


def blamed_key(message):
    found = re.search(r"(?:^(?:solve|run|plan|test)|yaml(?::\d+)?|csv: row \d+): (\w+): ", message)
    return found[1] if found else None


def followed(keys, message):
    """Returns the keys after each remedy that the message offers."""
    key = blamed_key(message)
    if key is None and len(parts := re.split(r", and (?=try|use|set|delete)", message)) > 1:  # several changes at once
        for part in parts:
            keys = followed(keys, part)[0]
        return [keys]
    found = []
    for words, function in PATTERNS:
        for match in words.finditer(message):
            found += [one for one in function(keys, key, match) if one not in found]
    assert found, f"no remedy that a user could follow, in: {message}\nfor {keys}"
    return found


def _failing_sweep(keys, attempt):
    """A user edits the sweep that fails. Here it becomes a campaign of its own, which comes to the same."""
    for sweep in keys.get("sweeps", []):
        replaced = [name for twins in TWINS if sweep.keys() & twins for name in twins]
        if attempt(alone := without(keys, "sweeps", *replaced) | sweep)[0] != "ok":
            return alone
    return keys


def follow(keys, attempt, steps_left=MOST_STEPS, trail=()):
    """Follows every remedy for one fault to a result. `attempt` gives a status or "refused", with its message.

    Returns the first ending, the most steps that any remedy took, and the keys that the first one led to.
    """
    ending, message = attempt(keys)
    if ending == "ok":
        return ending, 0, keys
    trail = (*trail, keys, message)
    assert steps_left, "\n".join([f"no result after {MOST_STEPS} remedies:", *map(str, trail)])
    if (alone := _failing_sweep(keys, attempt)) is not keys:
        keys, message = alone, attempt(alone)[1]
    ends = [follow(one, attempt, steps_left - 1, trail) for one in followed(keys, message)]
    return ending, 1 + max(steps for _, steps, _ in ends), ends[0][2]


def repaired(keys, attempt):
    """Mends keys that may have many faults, and returns them. No fault may be met more than twice."""
    met, trail = Counter(), []
    while attempt(keys)[0] != "ok":
        keys = _failing_sweep(keys, attempt)
        message = attempt(keys)[1]
        trail += [str(keys), message]
        fault = re.sub(NUMBER, "", message)
        met[fault] += 1
        assert met[fault] <= MOST_STEPS, "\n".join(["no end to these remedies:", *trail])
        offered = followed(keys, message)
        for one in offered:
            assert attempt(one)[1] != message, f"no change after a remedy of: {message}\nfrom {keys}\nto {one}"
        keys = offered[0]
    return keys
