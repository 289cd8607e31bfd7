"""The keys of the model, the chains with their charges, and the salt water around them."""

import math
from dataclasses import MISSING
from typing import Any

from gelhpc import models
from gelhpc.keys import concentrations, liquids, needs, values
from gelhpc.keys.key import InFit, InSheet, Key, Labels, Need
from gelhpc.keys.lists import Mappings, Several
from gelhpc.keys.values import Number, choice
from gelhpc.physics.parameters import Gel

_SHORT_CHAIN = " (for N ≤ 3 the chain's relaxed length R_0 exceeds its contour length)"
_DIAMETER = values.Diameter(0.01, 100, values.LENGTH, unit="σ", why=", and in the end 0.7 to 2.5 σ")


def _parse_model(value: Any) -> models.Model:
    parse_name = choice(*models.MODELS, poisson_boltzmann=models.DEFAULT.name)
    return models.named(parse_name(value))


def _ion_with_diameter(name: Any) -> tuple[str, Number]:
    return concentrations.ion(name), _DIAMETER


AXES = [
    Key(
        name="model",
        parse=Several(_parse_model),
        default=MISSING,
        help="The model.",
        home="point",
        stored="taken",
        refused=False,
    ),
    Key(
        name="engine",
        parse=Several(choice("builtin", "espresso", built_in="builtin")),
        default="builtin",
        help="What runs the simulation.",
        home="point",
        stored="taken",
        refused=False,
        labels=Labels(legend="{}"),
    ),
    Key(
        name="chain_length",
        parse=Several(Number(4, 100_000, why=_SHORT_CHAIN, whole=True, or_mean=True)),
        default=None,
        help="N, the beads between two crosslinks.",
        stored="taken",
        refused=False,
        symbol="N",
        labels=Labels(axis="chain length $N$", scale="log"),
        fit=InFit(start=50),
        sheet=InSheet(symbol="N", tells_gels_apart=True),
    ),
    Key(
        name="charge_fraction",
        parse=Several(Number(0, 1, values.PERCENT | {"mol%": values.PERCENT["%"]})),
        default=None,
        help="f, the share of charged beads.",
        is_share=True,
        stored="taken",
        refused=False,
        symbol="f",
        labels=Labels(axis="charge fraction $f$"),
        fit=InFit(start=0.5),
        sheet=InSheet(symbol="f", tells_gels_apart=True),
    ),
    Key(
        name="salt",
        parse=Several(concentrations.concentration()),
        default=0.0,
        help="NaCl, in mol/L or with a unit: '10 mM', '9 g/L'.",
        stored="taken",
        refused=False,
        displaces=("salts",),
        column="salt_M",
        symbol="salt (M)",
        labels=Labels(legend="{} M"),
        fit=InFit(asks_for_start=True),
    ),
    Key(
        name="salts",
        parse=liquids.parse_salts,
        default=(),
        help="A mixture, in place of salt.",
        amount_unit="M",
        displaces=("salt",),
        labels=Labels(caption="the salts of a mixture", legend="{}"),
    ),
    Key(
        name="ionisable_group",
        parse=Several(choice("acid", "base")),
        default="acid",
        help="acid or base.",
        follows=True,
        stored="taken",
        when=lambda gel: gel.pka is not None,
        refused=False,
        needs=(needs.CHARGES,),
        symbol="group",
        labels=Labels(legend="{}"),
    ),
    Key(
        name="pka",
        parse=Several(Number(-10, 24)),
        default=None,
        help="Of a weak gel's groups. A weak monomer has its own.",
        stored="taken",
        when=lambda gel: gel.pka is not None,
        needs=(needs.CHARGES, Need(lambda case: case.gel.is_weak, "the liquid has no pH; give it a `ph` or a buffer")),
        symbol="pKa",
        labels=Labels(axis="pKa", caption="pKa"),
        fit=InFit(start=5, restart_step=3.0),  # a gel titrates over three units
        sheet=InSheet(tells_gels_apart=True),
    ),
    Key(
        name="ph",
        parse=Several(Number(0, 14)),
        default=None,
        help="Of the reservoir. A buffer, an acid or a base sets it too.",
        stored="taken",
        when=lambda gel: gel.ph is not None,
        refused=False,
        symbol="pH",
        labels=Labels(axis="pH", caption="pH", unset="at its own pH"),
        sheet=InSheet(wanders_by=1.0),
    ),
    Key(
        name="attraction",
        parse=Several(Number(0, 2, values.ENERGY, unit="kT")),
        default=0.0,
        help="The depth of a well between beads, in kT.",
        labels=Labels(axis="attraction (kT)", caption="attraction, in the stable state", legend="attraction {} kT"),
    ),
    Key(
        name="ion_diameters",
        parse=Mappings(_ion_with_diameter, example="{Na: 1.2, Cl: 0.33 nm}"),
        default=(),
        help="By ion, where they are not 1 σ.",
        amount_unit="σ",
        symbol="diameters",
        labels=Labels(caption="an ion's diameter", legend="{}"),
    ),
    Key(
        name="permittivity",
        parse=Several(Number(2, math.inf)),
        default=Gel.permittivity,
        help="ε_r of the solvent, or inf.",
        follows=True,
        stored="always",
        refused=False,
        symbol="ε_r",
        labels=Labels(axis=r"permittivity $\varepsilon_r$", scale="log", legend=r"$\varepsilon_r$={}"),
    ),
    Key(
        name="diamond_parameter",
        parse=Several(Number(0.3, 5)),
        default=Gel.diamond_parameter,
        help="A, which sets the cell's volume.",
        stored="taken",
        refused=False,
        symbol="A",
        labels=Labels(axis="diamond parameter $A$"),
        fit=InFit(serves_measurements=True),
    ),
    Key(
        name="monomer_profile",
        parse=Several(choice("rectangular", "cosine")),
        default="rectangular",
        help="rectangular or cosine.",
        stored="taken",
        refused=False,
        symbol="profile",
        labels=Labels(legend="{}"),
        fit=InFit(serves_measurements=True),
    ),
    Key(
        name="reservoir_pressure",
        parse=Several(choice("measured", "ideal", "paper")),
        default="measured",
        help="How P_res is found.",
        home="case",
        refused=False,
        needs=(needs.RESERVOIR,),
        column="reservoir_pressure_mode",
        symbol="P_res",
        labels=Labels(legend=r"{} $P_\mathrm{{res}}$"),
    ),
]
