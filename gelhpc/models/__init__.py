"""The models, one file each. Nothing outside this package asks for a model's name."""

from gelhpc.models import donnan, katchalsky, network, pb, periodic_gel, reservoir, single_chain
from gelhpc.models.base import MeanField, Model

MODELS: dict[str, Model] = {
    one.MODEL.name: one.MODEL for one in (pb, donnan, katchalsky, single_chain, periodic_gel, network)
}
#: For a quick answer, and where another model fails.
DEFAULT = pb.MODEL


def named(name: str) -> Model:
    return reservoir.MODEL if name == reservoir.MODEL.name else MODELS[name]


def either(models: list[Model]) -> str:
    *others, last = (model.name for model in models)
    return f"{', '.join(others)} or {last}" if others else last


def mean_field() -> str:
    return either([model for model in MODELS.values() if isinstance(model, MeanField)])
