"""In a poor solvent a gel may have a second state. This module rules that out with fewer points than a scan takes.

The ions' pressure is the costly part, and it falls as the gel swells. So its value at one volume bounds it at all
volumes beyond, and the rest of the pressure has a formula.
"""

from gelhpc.meanfield.balance import Balance
from gelhpc.physics.mixing import mixing_pressure
from gelhpc.physics.shape import CUBE


def _without_ions(balance: Balance, x: float, bound: float) -> float:
    """Return the overpressure less the ions' part, if this share of the groups has bound an ion."""
    model, gel = balance.model, balance.gel
    assert model.elastic_pressure
    extension = float(balance.scale.extension(x))
    mixing = mixing_pressure(gel, model.volume_per_chain(gel, extension), model.beads_per_chain(gel), bound)
    return mixing + model.elastic_pressure(gel, extension) - balance.load


def _returns_from_all(balance: Balance, xs: list[float], ions: float, sign: int) -> bool:
    """Say whether the overpressure has this sign at all `xs`, which lead away from where `ions` was found."""
    shares = (0.0, 1.0) if balance.gel.binding else (0.0,)
    for x in xs:
        if all(sign * (ions + _without_ions(balance, x, bound)) > 0 for bound in shares):
            continue
        point = balance.at(x)
        if sign * point.overpressure <= 0:
            return False
        ions = point.overpressure - _without_ions(balance, x, point.bound)
    return True


def can_tell(balance: Balance) -> bool:
    """Say whether the bound serves. An instant model scans as quickly, and Katchalsky's ions make loops themselves."""
    model = balance.model
    return not model.is_instant and model.has_phases and bool(model.elastic_pressure) and balance.gel.shape == CUBE


def has_none(balance: Balance, x: float) -> bool:
    """Say whether the balance at this x is the only one that a scan would find. False may also mean unknown."""
    if not can_tell(balance):
        return False
    point = balance.at(x)
    ions = point.overpressure - _without_ions(balance, x, point.bound)
    xs, liquid = balance.scanned(), balance.state
    if not _returns_from_all(balance, xs[xs < x][::-1].tolist(), ions, 1):
        return False
    balance.start_from(liquid)
    return _returns_from_all(balance, xs[xs > x].tolist(), ions, -1)
