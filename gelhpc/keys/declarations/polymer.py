"""The keys of the polymer, as the chemist who made it knows them."""

from decimal import Decimal
from typing import Any

from gelhpc.keys import monomer_names, synthesis, values
from gelhpc.keys.key import InFit, InSheet, Key, Labels, Need
from gelhpc.keys.lists import Several
from gelhpc.keys.values import Number, choice
from gelhpc.physics import units
from gelhpc.physics.monomers import POLYMER_DENSITY

#: The crosslinker is kept in mol%, and the neutralisation as a share.
_AS_PERCENT = dict.fromkeys(("mol%", "mol-%", "%"), Decimal(1))
_AS_SHARE = dict.fromkeys(("%", "mol%", "mol-%"), Decimal("0.01"))


def _feels_neutralisation(case: Any) -> bool:
    """Tell whether the neutralisation sets the gel's charge, its mass or density, or what it brings into a bath."""
    if not case.gel.is_weak or case.bath:
        return True
    return "monomer_mass" in case.implied or "polymer_density" in case.implied


_CROSSLINKER = Need(lambda case: case.crosslinker, "N is given; write `crosslinker` in its place")

AXES = [
    Key(
        name="monomer",
        parse=Several(monomer_names.parse),
        default=None,
        help="Such as 'acrylic acid'. Sets mass, sign and density.",
        home="case",
        acts=True,
        labels=Labels(legend="{}", title="of {}"),
        sheet=InSheet(tells_gels_apart=True),
    ),
    Key(
        name="crosslinker",
        parse=Several(synthesis.Crosslinker(5e-4, 12.5, _AS_PERCENT, unit="mol%", like="1 mol%")),
        default=None,
        help="Such as '1 mol%' or '1 wt% MBA', in place of chain_length.",
        home="case",
        refused=False,
        stands_for="chain_length",
        column="crosslinker_mol_percent",
        symbol="crosslinker (mol%)",
        labels=Labels(axis="crosslinker (mol%)", scale="log if wide", legend="{} mol% crosslinker"),
        fit=InFit(start="1 mol%"),
        sheet=InSheet(tells_gels_apart=True),
    ),
    Key(
        name="neutralisation",
        parse=Several(Number(0, 1, _AS_SHARE)),
        default=None,
        help="Such as '75 %': how the gel was made, and its charge where there is no pH.",
        is_share=True,
        home="case",
        refused=False,
        needs=(
            Need(_feels_neutralisation, "the pH decides the charge, and only `monomer` makes it count in the mass"),
        ),
        stands_for="charge_fraction",
        fit=InFit(start=0.5),
        sheet=InSheet(tells_gels_apart=True),
    ),
    Key(
        name="polymer_density",
        parse=Several(Number(0.5, 5, values.DENSITY, unit="kg/L")),
        default=POLYMER_DENSITY,
        help="Of the dry gel, in kg/L.",
        follows=True,
        home="case",
        refused=False,
    ),
    Key(
        name="chi",
        parse=Several(Number(-1, 3)),
        default=None,
        help="Flory's χ, which adds the pressure of mixing.",
        remedy="a simulation has `attraction` in its place, so move `chi` into a sweep of mean-field models",
        symbol="χ",
        labels=Labels(axis="Flory's χ"),
        fit=InFit(start=0.5, serves_measurements=True, may_be_left_out=True),
        sheet=InSheet(symbol="χ", tells_gels_apart=True),
    ),
    Key(
        name="rod_width",
        parse=Several(choice("paper", "simulated")),
        default="paper",
        help="paper, or simulated for long chains.",
        refused=False,
        symbol="rod",
        labels=Labels(hides_default=True),
        fit=InFit(serves_measurements=True),
    ),
]
#: These keys came after the released ones, and so vary faster in a grid.
RECIPE_AXES = [
    Key(
        name="comonomer",
        parse=Several(monomer_names.parse_neutral),
        default=None,
        help="A neutral one, such as acrylamide. charge_fraction is then the monomer's mole fraction.",
        home="case",
        acts=True,
        labels=Labels(legend="with {}", title="with {}"),
        sheet=InSheet(aliases=("co_monomer",), tells_gels_apart=True),
    ),
    Key(
        name="made_at",
        parse=Several(synthesis.parse_made_at),
        default=None,
        help="The monomers' concentration at synthesis: '20 wt%' or '2.6 M'.",
        home="case",
        acts=True,
        refused=False,
        needs=(
            _CROSSLINKER,
            Need(lambda case: case.has_imperfect_network, "it acts on `crosslinker_efficiency` and `entanglements`"),
        ),
        symbol="made at",
        labels=Labels(legend="made at {}", title="made at {}"),
        fit=InFit(serves_measurements=True),
        sheet=InSheet(aliases=("monomer_concentration", "total_monomer"), tells_gels_apart=True),
    ),
    Key(
        name="crosslinker_efficiency",
        parse=Several(Number(1e-3, 1, values.PERCENT)),
        default=1.0,
        help="The share of the crosslinker that makes elastic chains.",
        is_share=True,
        home="case",
        refused=False,
        needs=(_CROSSLINKER,),
        symbol="efficiency",
        labels=Labels(axis="the crosslinker's efficiency", hides_default=True),
        fit=InFit(start=0.5, serves_measurements=True),
        sheet=InSheet(tells_gels_apart=True),
    ),
    Key(
        name="entanglements",
        parse=Several(Number(0, 0.1)),
        default=0.0,
        help="For each monomer. They add to the chains that the crosslinker makes.",
        home="case",
        refused=False,
        needs=(_CROSSLINKER,),
        labels=Labels(axis="entanglements for each monomer", hides_default=True),
        fit=InFit(start=0.003, restart_step=0.01, serves_measurements=True),
        sheet=InSheet(tells_gels_apart=True),
    ),
    Key(
        name="chi_bound",
        parse=Several(Number(-1, 3)),
        default=None,
        help="χ of the polymer when all its groups hold an ion. It is chi by default.",
        remedy="a simulation has `attraction` in its place, so move `chi_bound` into a sweep of mean-field models",
        needs=(Need(lambda case: case.gel.binding, "no ion binds; add `binding`"),),
        symbol="χ bound",
        labels=Labels(axis="χ with bound ions", caption="χ with bound ions"),
        fit=InFit(start=0.6, restart_step=0.4, serves_measurements=True, may_be_left_out=True),
        sheet=InSheet(tells_gels_apart=True),
    ),
    Key(
        name="sample",
        parse=Several(values.line_of_text),
        default=None,
        help="One of several gels in the measurements, by its name there.",
        home="case",
        acts=True,
        labels=Labels(legend="{}", title="sample {}"),
        sheet=InSheet(is_read=False),
    ),
]
LIMITS = [
    Key(
        name="monomer_mass",
        parse=Number(1, 1e5, values.MASS),
        default=units.MONOMER_MASS,
        help="In u, for Q_m.",
        follows=True,
        home="case",
        refused=False,
        labels=Labels(axis="monomer mass (u)", legend="monomer {} u"),
        sheet=InSheet(tells_gels_apart=True),
    ),
]
