"""The warnings on the result of a random network, or of a network from a file."""

from collections.abc import Iterator

from gelhpc.measure.outcome import Outcome

#: The length of the shortest strands with which the errors of a file's network were found to hold.
_SHORTEST_TRUSTED = 10


def _of_file(outcome: Outcome) -> Iterator[str]:
    if outcome.case.gel.chain_length < _SHORTEST_TRUSTED:
        yield "entanglements of such short strands can jam, and double the true errors, so compare several `seed`s"
    if outcome.case.is_deformed:
        yield "the stress includes any that the shape of the file's box leaves in its network"
    elif outcome.equilibrium.shear_status == "ok":
        yield "G is from shears along the box's axes, and holds for others only if the network is isotropic"


def warnings(outcome: Outcome) -> Iterator[str]:
    file, realisations = outcome.case.gel.network_file, outcome.realisations
    if file:
        yield from file.warnings
    if not realisations or not outcome.is_ok:
        return
    if left_out := [realisation for realisation in realisations if not realisation.is_ok]:
        yield f"{len(left_out)} of {len(realisations)} realisations have no result, and are left out"
    if file:
        yield from _of_file(outcome)
    elif len(realisations) == 1:
        yield "the errors are those of this one network, and others differ by more, so use `realisations: auto`"
