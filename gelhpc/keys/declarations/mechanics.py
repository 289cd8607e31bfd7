"""The keys that press, pull or hold a gel."""

from decimal import Decimal

from gelhpc.keys import values
from gelhpc.keys.key import InFit, Key, Labels
from gelhpc.keys.lists import Several
from gelhpc.keys.values import Number

#: The least Q_m at which a film can be bonded.
LEAST_BONDED = 0.1

AXES = [
    Key(
        name="load",
        parse=Several(Number(0, 1e6, values.PRESSURE, unit="kPa", like="2 kPa or 0.3 psi")),
        default=0.0,
        help="A pressure on the network from all sides, with a unit: '2 kPa'.",
        home="case",
        acts=True,
        column="load_kPa",
        symbol="load (kPa)",
        labels=Labels(
            axis="load (kPa)",
            scale="log if wide",
            legend="load {} kPa",
            hides_default=True,
            title="load={:g} kPa",
        ),
        fit=InFit(start="1 kPa"),
    ),
    Key(
        name="stretch",
        parse=Several(Number(0.1, 1000, why=", where 1 is the free gel")),
        default=1.0,
        help="The length along z over the free gel's; the sides are free.",
        home="case",
        acts=True,
        excludes={
            "load": "leaves the sides free",
            "bonded_at": "leaves the sides free",
            "extension": "finds its own volumes",
        },
        labels=Labels(axis=r"stretch $\lambda$", legend="stretch {}", hides_default=True, title="stretch={:g}"),
        fit=InFit(asks_for_start=True),
    ),
    Key(
        name="bonded_at",
        parse=Several(Number(LEAST_BONDED, 1e6, {"g/g": Decimal(1)})),
        default=None,
        help="The Q_m at which a film was bonded; it swells along z only.",
        home="case",
        acts=True,
        symbol="bonded at",
        labels=Labels(
            axis="$Q_m$ when bonded (g/g)",
            caption="the swelling at which it was bonded",
            legend="bonded at $Q_m$={}",
            unset="free",
            title="bonded_at={:g}",
        ),
        fit=InFit(start=10),
    ),
]
