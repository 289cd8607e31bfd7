"""The models, one file each. To add one, write its file and list it in `MODELS`."""

from collections.abc import Sequence

from gelhpc.models import donnan, emulator, katchalsky, network, pb, periodic_gel, reservoir, single_chain
from gelhpc.models.base import MeanField, Model

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL
    for module in (pb, donnan, katchalsky, emulator, single_chain, periodic_gel, network)
}
#: The model that gives a quick answer, and that is advised where another one fails.
DEFAULT = pb.MODEL
#: The network that the other models are judged against.
REFERENCE = periodic_gel.MODEL


def named(name: str) -> Model:
    """Return the model of this name, which may be the reservoir's."""
    return reservoir.MODEL if name == reservoir.MODEL.name else MODELS[name]


def solvable(key: str = "model") -> list[MeanField]:
    """List the models that are solved at once and that take this key. Every model takes `model`."""
    return [model for model in MODELS.values() if isinstance(model, MeanField) and key in model.keys]


def either(models: Sequence[Model]) -> str:
    """Name these models as alternatives.

    >>> either(solvable())
    'pb, donnan, katchalsky or emulator'
    """
    *others, last = (model.name for model in models)
    return f"{', '.join(others)} or {last}" if others else last


def mean_field() -> str:
    """Name the mean-field models as alternatives."""
    return either(solvable())
