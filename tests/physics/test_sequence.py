"""The reader of sequences, against texts that are made from known chains."""

import random

import pytest

from gelhpc.physics import sequence
from gelhpc.physics.sequence import SequenceError, Unit


def drawn(rng, depth=0):
    """Return a random text, and the chain that it means."""
    words, units = [], []
    for _ in range(rng.randint(1, 3)):
        if depth < 3 and rng.random() < 0.3:
            text, item = drawn(rng, depth + 1)
            text = f"({text})"
        else:
            text = rng.choice(["N", "A", "Lys", "my_bead"])
            item = [Unit(text)]
        if rng.random() < 0.5:
            repeats = rng.randint(1, 12)
            text, item = f"{text}{repeats}", item * repeats
        if depth < 3 and rng.random() < 0.3:
            side_text, side = drawn(rng, depth + 1)
            text += f"[{side_text}]"
            item[-1] = Unit(item[-1].name, (*item[-1].sides, tuple(side)))
        words.append(text)
        units += item
    return rng.choice([" ", "  ", "\n"]).join(words), units


def flat(chain):
    return [name for unit in chain for name in (unit.name, *(name for side in unit.sides for name in flat(side)))]


@pytest.mark.parametrize("seed", range(60))
def test_a_text_is_read_as_its_chain_and_written_so_again(seed):
    text, units = drawn(random.Random(seed))
    chain = sequence.parse(text)
    assert chain == tuple(units) == sequence.parse(sequence.written(chain))
    assert sequence.census(chain) == {name: flat(chain).count(name) for name in set(flat(chain))}
    repeat = sequence.shortest_repeat(chain * 3)
    assert len(repeat) <= len(chain) and sequence.fitted(repeat, len(chain)) == chain


def test_any_text_is_read_or_refused_with_a_position_inside_it():
    rng, read = random.Random(1), 0
    for _ in range(3000):
        text = "".join(rng.choices("AN()[]012 -²", [6, 6, 2, 2, 2, 2, 1, 1, 2, 4, 0.3, 0.3], k=rng.randint(1, 9)))
        try:
            read += bool(sequence.parse(text))
        except SequenceError as error:
            assert 1 <= int(str(error).split()[2].rstrip(",")) <= len(text) + 1 and "; " in str(error)
    assert read > 300


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("N3 (A K2 N", 4, "not closed"),
        ("N3 A) N", 5, "closes no bracket"),
        ("N3 (A]", 4, "not closed"),
        ("N 3A", 3, "right behind"),
        ("3A", 1, "needs a bead"),
        ("[A] N", 1, "needs a bead"),
        ("N[A2]3", 6, "repeat it with its bead"),
        ("N A0", 4, "0 times"),
        ("N, A", 2, "no meaning"),
        ("N () A", 3, "empty"),
        ("N[A][A][A][A][A]", 14, "room for 4"),
        ("N100001", 1, "100,000 beads"),
        ("A N" + "9" * 5000, 3, "100,000 beads"),
        ("(((((((((N999)999)999)999)999)999)999)999)999)999", 9, "100,000 beads"),
        ("(N[A1000])100", 1, "100,000 beads"),
        ("(" * 11 + "N" + ")" * 11, 11, "over 10 deep"),
        ("N[" * 100_000, 22, "over 10 deep"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_mistake_is_refused_with_its_position(text, position, words):
    with pytest.raises(SequenceError, match=f"at position {position}, .*{words}"):
        sequence.parse(text)


def test_the_limits_themselves_are_allowed():
    assert len(sequence.parse("(" * 10 + "N100000" + ")" * 10)) == 100_000
