"""The keys that say how a case is sampled, and when it is known well enough."""

from typing import Any

from gelhpc.keys import needs, values
from gelhpc.keys.hints import normal_name
from gelhpc.keys.key import Key, Labels, Need
from gelhpc.keys.lists import Several
from gelhpc.keys.values import PERCENT, Number, choice, integer

SCHEDULES = ("lean", "wide")
#: Only a network's extension can exceed 1. Each case is checked for its own bound once it is made.
_EXTENSION = Number(0.001, 1.665, PERCENT, why=" (R_e/R_max), and under 1 in a cell")


def _parse_extensions(value: Any) -> tuple[float, ...] | None:
    """Return the listed extensions in rising order, or None for ``auto``."""
    if isinstance(value, str) and normal_name(value) == "auto":
        return None
    return tuple(sorted(Several(_EXTENSION)(value)))


def _aims_at_shear(case: Any) -> bool:
    """Tell whether `shear_error` steers a case. Beside `sampling_time` it only asks for the sheared boxes."""
    return not case.sampling_time or case.needs_sheared_boxes


def _can_widen(case: Any) -> bool:
    if case.sampling_time:
        return not case.extensions or case.pilot_intervals() >= 2 * case.short_run()
    return case.has_whole_curve


AXES = [
    Key(
        name="time_step",
        parse=Several(Number(1e-4, 0.05, values.TAU)),
        default=0.01,
        help="In τ.",
        home="point",
        stored="taken",
        refused=False,
        symbol="Δt",
        labels=Labels(axis="time step (τ)", title="time_step={}"),
    ),
    Key(
        name="seed",
        parse=Several(integer(0, 10**12 - 1)),
        default=1,
        help="Of the random numbers.",
        home="point",
        stored="taken",
        refused=False,
    ),
]
LIMITS = [
    Key(
        name="extension",
        parse=_parse_extensions,
        default=None,
        help="The values of R_e/R_max to compute, or auto.",
        is_share=True,
        home="case",
        refused=False,
    ),
    Key(
        name="target_error",
        parse=Number(1e-5, 0.5, PERCENT),
        default=0.01,
        help="The relative error of R_eq at which a case stops.",
        home="case",
        refused=False,
        needs=(needs.TARGET, needs.CURVE),
        displaces=("sampling_time",),
    ),
    Key(
        name="modulus_error",
        parse=Number(1e-3, 1, PERCENT),
        default=None,
        help="The same for K.",
        home="case",
        refused=False,
        needs=(needs.TARGET, needs.CURVE, needs.MODULI),
    ),
    Key(
        name="shear_error",
        parse=Number(1e-3, 1, PERCENT),
        default=None,
        help="The same for G. A network has a G only with it.",
        home="case",
        refused=False,
        needs=(Need(_aims_at_shear, needs.TARGET.reason), needs.CURVE),
    ),
    Key(
        name="sampling_time",
        parse=Number(1, 1e10, values.TAU),
        default=None,
        help="τ at each extension, in place of a target.",
        home="case",
        refused=False,
    ),
    Key(
        name="estimator",
        parse=choice("fit", "paper"),
        default="fit",
        help="How R_eq and K are read off the curve.",
        home="case",
        refused=False,
        labels=Labels(legend="{} estimator"),
    ),
    Key(
        name="reservoir_pairs",
        parse=integer(32, 100_000),
        default=128,
        help="In the reservoir.",
        home="point",
        stored="taken",
        when=lambda gel: gel.has_reservoir_ions,
        refused=False,
        needs=(needs.RESERVOIR,),
        labels=Labels(axis="ion pairs in the reservoir", legend="{} pairs"),
    ),
    Key(
        name="replica_length",
        parse=integer(2, 10_000),
        default=16,
        help="Equilibration times after which a new replica starts.",
        home="case",
        refused=False,
        needs=(
            needs.TARGET,
            needs.CURVE,
            Need(lambda case: not case.is_wide, "`schedule: wide` keeps all replicas short"),
        ),
    ),
    Key(
        name="schedule",
        parse=choice(*SCHEDULES),
        default="lean",
        help="lean spares CPU time; wide spares wall time on many ranks.",
        home="case",
        refused=False,
        needs=(Need(_can_widen, "`extension` lists the volumes, and each is one short run"),),
    ),
    Key(
        name="trajectory",
        parse=integer(0, 100_000),
        default=0,
        help="Frames to keep at the equilibrium, or at each listed extension.",
        home="case",
        refused=False,
    ),
]
