"""Turn `beads`, `sequence` and `junction`, or a file's types and charges, into the polymer that a model takes."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from gelhpc import models
from gelhpc.keys import liquids, remembered_liquids
from gelhpc.keys.beads import MOST_KINDS, Entry
from gelhpc.keys.declarations import BY_NAME, takers
from gelhpc.keys.hints import suggestion
from gelhpc.keys.key import refusal_of
from gelhpc.keys.liquids import LiquidError
from gelhpc.keys.values import to_12_digits
from gelhpc.models.base import MeanField
from gelhpc.physics import sequence
from gelhpc.physics.network import LEAST_LENGTH, Imported
from gelhpc.physics.parameters import Gel
from gelhpc.physics.polymer import PLAIN, Bead, Polymer
from gelhpc.physics.sequence import Chain
from gelhpc.systems import endlinking

#: One value of each key, by its name.
Values = dict[str, Any]
#: The keys that describe the one kind of charge of a gel without a polymer.
ONE_KIND = BY_NAME["beads"].displaces
#: A distribution of strand lengths is summed over so many of its quantiles.
_QUANTILES = 4000


class NeedsParticlesError(LiquidError):
    """A mean-field model cannot have this polymer."""


def check_keys(keys: dict[Any, Any], source: str) -> None:
    """Refuse the keys that a polymer lacks, or that it stands in place of."""
    if "network_file" in keys:
        for name in ("sequence", "junction"):
            if name in keys:
                remedy = "delete it (`beads` describes the file's atom types)"
                raise refusal_of(source, keys, name, f"is decided by `network_file`; {remedy}")
    elif "sequence" not in keys:
        for name in ("beads", "junction"):
            if name in keys:
                problem = "needs a `sequence` of `beads`, in place of `charge_fraction`"
                raise refusal_of(source, keys, name, f"{problem}; give those, or delete it")
    owner = next((name for name in ("sequence", "beads") if name in keys), None)
    if owner and (decided := [name for name in ONE_KIND if name in keys]):
        names = " and ".join(f"`{name}`" for name in decided)
        if "beads" not in keys:
            raise refusal_of(source, keys, "sequence", f"needs `beads`, in place of {names}; give those, or delete it")
        remedy = f"delete {names}, and give each of the `beads` its own charge, pka and mass"
        raise refusal_of(source, keys, decided[0], f"is decided by `{owner}`; {remedy}")


def _entries(values: Values) -> dict[str, Entry]:
    entries: dict[str, Entry] = values["beads"].by_name() if values["beads"] else {}
    return entries


def _bead(entry: Entry, values: Values) -> Bead:
    attraction = values["attraction"] if entry.attraction is None else entry.attraction
    return Bead(entry.name, entry.charge or 0, entry.pka, entry.diameter or 1.0, attraction)


def _mean_mass(entries: dict[str, Entry], amounts: dict[str, float], values: Values) -> float:
    usual = values["monomer_mass"] or BY_NAME["monomer_mass"].default
    if values["monomer_mass"] and all(entries[name].mass for name in amounts):
        remembered_liquids.note("monomer_mass: has no effect, since each of the `beads` has its own mass")
    total = sum((entries[name].mass or usual) * amount for name, amount in amounts.items())
    return to_12_digits(total / sum(amounts.values()))


def _mixing_models() -> str:
    return models.either([model for model in models.solvable() if model.mixes_groups])


def _following(entries: dict[str, Entry], amounts: dict[str, float], values: Values, **placing: Any) -> Values:
    """Return the polymer with so many of each kind in a chain, and the values of the keys that follow from it."""
    names = sorted(amounts)
    beads = tuple(_bead(entries[name], values) for name in names)
    polymer = Polymer(beads, tuple(to_12_digits(amounts[name]) for name in names), **placing)
    if polymer.weak and "pka" not in values["model"].keys:
        raise LiquidError("beads", f"a pka is not part of the {values['model'].name} model; use {_mixing_models()}")
    if polymer.weak and not liquids.has_ph(values):
        remedy = "add `ph: 7` or your own value, or a buffer"
        raise LiquidError("beads", f"{polymer.weak[0][0].name} has a pka, which needs `ph`; {remedy}")
    if values["attraction"] and all(entries[name].attraction is not None for name in names):
        remembered_liquids.note("attraction: has no effect, since each of the `beads` has its own attraction")
    charges = sum(abs(bead.charge) * amount for bead, amount in polymer.groups)
    return {
        "polymer": polymer,
        "charge_fraction": to_12_digits(charges / values["chain_length"]),
        "monomer_mass": _mean_mass(entries, amounts, values),
    }


# A sequence


def _check_names(text: str, junction: str, entries: dict[str, Entry]) -> None:
    if missing := [name for name in sequence.census(sequence.parse(text)) if name not in entries]:
        name = missing[0]
        examples = ", ".join(f"{one[:20]}: {{charge: -1}}" for one in missing[:MOST_KINDS])
        remedy = f"add {'it' if len(missing) == 1 else 'it and the others'} to `beads`, like {examples}"
        if len(name) > 1 and set(name) <= entries.keys():
            remedy = f"put spaces between its beads, like {' '.join(name[:8])}"
        problem = sequence.SequenceError(text, sequence.position_of(name, text), f"{name[:20]} is no bead; {remedy}")
        raise LiquidError("sequence", str(problem))
    if junction and junction not in entries:
        raise LiquidError("junction", f"{junction} is none of the `beads`; {suggestion(junction, list(entries))}")


def _census_at(chain: Chain, length: float) -> Counter[str]:
    """Count the beads of a strand of this length. The mean-field models' need not be whole."""
    repeats, rest = divmod(length, len(chain))
    whole = math.floor(rest)
    counts: Counter[str] = Counter()
    for part, copies in ((chain, repeats), (chain[:whole], 1), (chain[whole : whole + 1], rest - whole)):
        if copies:
            counts.update({name: copies * count for name, count in sequence.census(part).items()})
    return counts


def _amounts(chain: Chain, values: Values, junction: str) -> dict[str, float]:
    """Return the mean number of each kind of bead in a chain, over the lengths that the model's strands have."""
    length, kind = values["chain_length"], values["strand_lengths"]
    lengths = {length: 1.0}
    if kind != "equal":
        drawn = endlinking.strand_lengths(kind, length, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        # The weights are scaled so that the backbone has exactly N beads.
        lengths = {each: count * length / drawn.sum() for each, count in Counter(drawn.tolist()).items()}
    amounts: dict[str, float] = defaultdict(float)
    for each, weight in lengths.items():
        for name, count in _census_at(chain, each).items():
            amounts[name] += float(weight * count)
    if sum(amounts.values()) > sequence.MOST_BEADS:
        problem = f"gives a strand of N = {length:g} over {sequence.MOST_BEADS:,} beads"
        raise LiquidError("sequence", f"{problem}; use shorter side chains, or a shorter `chain_length`")
    if junction:
        amounts[junction] += 2 / values["functionality"]
    return amounts


def backbone_length(text: str) -> int:
    """Return N of a gel that has neither `chain_length` nor `crosslinker`."""
    length = len(sequence.parse(text))
    if length < LEAST_LENGTH:
        problem = f"has a backbone of {length}, and a strand needs {LEAST_LENGTH} beads"
        raise LiquidError("sequence", f"{problem}; add `chain_length: 20` or your own value, to which it is repeated")
    return length


def _of_sequence(values: Values) -> Values:
    model, text, length = values["model"], values["sequence"], values["chain_length"]
    entries = {PLAIN: Entry(PLAIN)} | _entries(values)
    junction = values["junction"] if "junction" in model.keys else ""
    _check_names(text, junction, entries)
    chain = sequence.parse(text)
    if length < len(chain):
        remembered_liquids.note(f"sequence: its backbone of {len(chain)} beads is cut where N is less")
        if values["strand_lengths"] == "equal":
            chain = chain[: math.ceil(length)]
    amounts = _amounts(chain, values, junction)
    chain = sequence.shortest_repeat(chain)
    # A rare long strand may reach beads that no quantile has.
    amounts = {name: amounts[name] for name in {*amounts, *sequence.census(chain)}}
    following = _following(entries, amounts, values, sequence=sequence.written(chain), junction=junction)
    return following | _mean_field(following["polymer"], values) if isinstance(model, MeanField) else following


# What a mean-field model sees of it


def _refuse_what_needs_particles(polymer: Polymer, model: MeanField) -> None:
    remedy = f"use {models.either(takers('bending'))}"
    if polymer.has_side_chains:
        raise NeedsParticlesError(
            "sequence", f"has side chains, which are not part of the {model.name} model; {remedy}"
        )
    for bead in polymer.beads:
        for name, is_set in (("diameter", bead.diameter != 1), ("attraction", bead.attraction)):
            if is_set:
                problem = f"the {name} of {bead.name} is not part of the {model.name} model"
                raise NeedsParticlesError("beads", f"{problem}; {remedy}")


def _mean_field(polymer: Polymer, values: Values) -> Values:
    """Return the gel that has the polymer's mean composition. If that has one kind of charge, it needs no polymer."""
    model, length = values["model"], values["chain_length"]
    _refuse_what_needs_particles(polymer, model)
    kinds = {bead._replace(name="") for bead, _ in polymer.groups}
    mixing = _mixing_models()
    if len(kinds) > 1 and polymer.weak:
        if not model.mixes_groups:
            raise LiquidError("beads", f"{model.name} has only one kind of group; use {mixing}")
        return {"polymer": replace(polymer, sequence="")}
    if polymer.weak:
        (kind,) = kinds
        return {"polymer": None, "pka": kind.pka, "ionisable_group": "base" if kind.charge > 0 else "acid"}
    net = to_12_digits(round(polymer.net_charge(None) / length, 12))
    if abs(net) > 1 and not model.mixes_groups:
        raise LiquidError("beads", f"{model.name} has at most one charge for each bead; use {mixing}")
    if values["binding"] and any(kind.charge != math.copysign(1, net) for kind in kinds):
        raise LiquidError("binding", "needs single charges of one sign; delete it")
    return {"polymer": None, "charge_fraction": abs(net), "charge_sign": "positive" if net > 0 else "negative"}


# A file


def is_needed_by(file: Imported, values: Values) -> bool:
    """Tell whether the file's beads are more than one kind of charge among neutral beads."""
    charges = set(file.charges.tolist()) - {0}
    return bool(values["beads"]) or charges not in (set(), {1}, {-1})


def _suffix(charge: int) -> str:
    return f"{'plus' if charge > 0 else 'minus'}{abs(charge)}" if charge else "neutral"


def _entry_of_type(names: tuple[str, ...], given: dict[str, Entry]) -> Entry | None:
    """Return the entry that names a type by its number or its label. `export` adds its sign to an ionised bead's."""
    found = {given[name] for name in (name.rstrip("+-") for name in names) if name in given}
    if len(found) > 1:
        raise LiquidError("beads", f"{' and '.join(names)} are one type of the file; keep one")
    return found.pop() if found else None


def _of_file(values: Values) -> Values:
    """Give each of the file's types its entry. An atom keeps the file's charge unless its entry has one."""
    file, given = values["network_file"], _entries(values)
    if decided := [name for name in ONE_KIND if values[name] is not None]:
        remedy = "delete it (`beads` describes the file's atom types)"
        raise LiquidError(decided[0], f"is for one kind of charge, and {file} has several; {remedy}")
    entry_of = {names[0]: _entry_of_type(names, given) for names in file.details.type_names}
    if unknown := given.keys() - {entry.name for entry in entry_of.values() if entry}:
        types = ", ".join(" = ".join(names) for names in file.details.type_names[:MOST_KINDS])
        raise LiquidError("beads", f"no bead of {file} has the type {min(unknown)}; name only its types, {types}")

    counts = Counter(file.atoms())
    charges_of = Counter(atom_type for atom_type, _ in counts)
    entries, atoms = {}, []
    amounts: dict[str, float] = defaultdict(float)
    plain = Gel(values["chain_length"], 0.0, 0.0, network_file=file)
    chains = values["model"].chains(plain) if file.network.dimensions == 3 else 1
    for (atom_type, charge), count in sorted(counts.items()):
        entry = entry_of[atom_type]
        if entry is None:
            entry = Entry(f"bead_{_suffix(charge)}", charge)
        elif entry.charge is None:
            name = entry.name if charges_of[atom_type] == 1 else f"{entry.name}_{_suffix(charge)}"
            entry = replace(entry, name=name, charge=charge)
        elif charge not in (0, entry.charge):
            remembered_liquids.note(f"beads: the charge of {entry.name} takes the place of {charge:+d} in {file}")
        entries[entry.name] = entry
        amounts[entry.name] += count / chains
        atoms.append((atom_type, charge, entry.name))
    return _following(entries, amounts, values, atoms=tuple(atoms))


def implied(values: Values) -> Values:
    """Take one value of each key, with N filled in. Return the polymer, if any, and what follows from it."""
    file = values["network_file"]
    if file and is_needed_by(file, values):
        return _of_file(values)
    return _of_sequence(values) if values["sequence"] else {}


def unused_beads(given: list[Any], sequences: set[str], junctions: set[str]) -> list[str]:
    """Return the names in these values of `beads` that none of the sequences and junctions has."""
    used = junctions.union(*(sequence.census(sequence.parse(text)) for text in sequences))
    return sorted({entry.name for entries in given for entry in entries.entries} - used)
