"""The keys of a case, each declared once. Refusals, state points, columns and `solve`'s flags follow from here."""

import math
from dataclasses import MISSING
from decimal import Decimal
from functools import partial
from typing import Any

from gelhpc import models
from gelhpc.keys import concentrations, liquids, lists, recipe, values
from gelhpc.keys.key import Key
from gelhpc.keys.lists import several
from gelhpc.keys.values import PERCENT, Number, choice, integer
from gelhpc.physics import units
from gelhpc.physics.monomers import POLYMER_DENSITY
from gelhpc.physics.parameters import Gel

SCHEDULES = ("lean", "wide")
MOST_REALISATIONS = 10_000
_NO_BATH = "run a mean-field model first, and give this one the `bath_salts` of its results as `salts`"
_SHORT_CHAIN = " (for N ≤ 3 the chain's relaxed length R_0 exceeds its contour length)"
_chain_length = Number(4, 100_000, why=_SHORT_CHAIN, whole=True, or_mean=True)
_load = Number(0, 1e6, values.PRESSURE, " kPa", like="2 kPa or 0.3 psi")
_diameter = values.Diameter(0.01, 100, values.LENGTH, " σ, and in the end 0.7 to 2.5 σ")
_diameters = lists.amounts(lambda name: (concentrations.ion(name), _diameter), "{Na: 1.2, Cl: 0.33 nm}")
_binding = lists.amounts(lambda name: (concentrations.ion(name), Number(-5, 12, why=", as log K")), "{Ca: 3}")
_temperature = values.Temperature(273.15, 373.15, why=" K, which is 0 to 100 °C", like="37 °C or 310 K")
_bead_size = Number(0.15, 1.5, values.NANOMETRES, " nm", like="0.25 nm")
_MOLE_PERCENT = dict.fromkeys(("%", "mol%", "mol-%"), Decimal("0.01"))
_crosslinker = Number(5e-4, 12.5, dict.fromkeys(("mol%", "mol-%", "%"), Decimal(1)), " mol%", like="1 mol%")
_bath = Number(1, 1e12, values.LIQUID, " mL/g", like="500 mL/g")


_lengths = choice(
    "equal", "poisson", "flory_schulz", "edgecombe", monodisperse="equal", **{"flory–schulz": "flory_schulz"}
)


def _realisations(value: Any) -> int | None:
    return None if str(value).strip().lower() == "auto" else int(integer(1, MOST_REALISATIONS, ", or auto")(value))


def _model(value: Any) -> models.Model:
    return models.named(choice(*models.MODELS, poisson_boltzmann=models.DEFAULT.name)(value))


_plain = partial(Key, stored="taken", refused=False)
_weak = partial(Key, stored="taken", when=lambda gel: gel.is_weak)
_built = partial(_plain, when=lambda gel: not gel.network_file)
_run = partial(_plain, home="point")
_limit = partial(Key, home="case", refused=False)
_acting = partial(Key, home="case", acts=True)

# fmt: off
#: They span the grid, and the last varies fastest.
AXES = [
    _run("model", several(_model), MISSING, "The model."),
    _run("engine", several(choice("builtin", "espresso", built_in="builtin")), "builtin", "What runs the simulation."),
    _plain("chain_length", several(_chain_length), None, "N, the beads between two crosslinks.", symbol="N"),
    _plain("charge_fraction", several(Number(0, 1, PERCENT)), None, "f, the share of charged beads.", symbol="f"),
    _plain("salt", several(concentrations.concentration()), 0.0, "NaCl, in mol/L or with a unit: '10 mM', '9 g/L'.",
           column="salt_M", symbol="salt (M)"),
    Key("salts", liquids.parse_salts, (), "A mixture, in place of salt.", unit="M"),
    _weak("ionisable_group", several(choice("acid", "base")), "acid", "acid or base.", refused=False, symbol="group"),
    _weak("pka", several(Number(-10, 24)), None, "Of a weak gel's groups. A weak monomer has its own.", symbol="pKa"),
    _weak("ph", several(Number(0, 14)), None, "Of the reservoir. A buffer, an acid or a base sets it too.",
          refused=False, symbol="pH", when=lambda gel: gel.ph is not None),
    Key("attraction", several(Number(0, 2, values.ENERGY, " kT")), 0.0, "The depth of a well between beads, in kT."),
    Key("ion_diameters", _diameters, (), "By ion, where they are not 1 σ.", symbol="diameters", unit="σ"),
    _plain("permittivity", several(Number(2, math.inf)), Gel.permittivity, "ε_r of the solvent, or inf.",
           stored="always", symbol="ε_r"),
    _plain("diamond_parameter", several(Number(0.3, 5)), Gel.diamond_parameter, "A, which sets the cell's volume.",
           symbol="A"),
    _plain("monomer_profile", several(choice("rectangular", "cosine")), "rectangular", "rectangular or cosine.",
           symbol="profile"),
    _limit("reservoir_pressure", several(choice("measured", "ideal", "paper")), "measured", "How P_res is found.",
           column="reservoir_pressure_mode", symbol="P_res"),
    _acting("load", several(_load), 0.0, "A pressure on the network from all sides, with a unit: '2 kPa'.",
            column="load_kPa", symbol="load (kPa)"),
    _acting("stretch", several(Number(0.1, 1000, why=", where 1 is the free gel")), 1.0,
            "The length along z over the free gel's; the sides are free."),
    _acting("bonded_at", several(Number(0.1, 1e6, {"g/g": Decimal(1)})), None,
            "The Q_m at which a film was bonded; it swells along z only.", symbol="bonded at"),
    _acting("medium", several(liquids.parse_medium), None,
            "water, saline, PBS, DPBS, seawater or hard_water, or '10x PBS'; salts adds to it."),
    Key("temperature", several(_temperature), None, "With a unit: '37 °C'. It leaves the solvent's quality as it is.",
        column="temperature_K", symbol="T (K)"),
    Key("bead_size", several(_bead_size), units.SIGMA_NM, "σ, with a unit: '0.25 nm'.", column="bead_size_nm",
        symbol="σ (nm)"),
    Key("charge_sign", several(choice("negative", "positive", anionic="negative", cationic="positive")), "negative",
        "negative or positive, for a strong gel.", symbol="charge"),
    Key("binding", _binding, (), "log K in L/mol, of a divalent ion with a pair of groups.", unit="log K"),
    _acting("bath", several(_bath), None, "A closed bath's liquid for the dry gel: '500 mL/g'.", column="bath_mL_per_g",
            symbol="bath (mL/g)", remedy=_NO_BATH),
    _acting("monomer", several(recipe.parse_monomer), None, "Such as 'acrylic acid'. Sets mass, sign and density."),
    _limit("crosslinker", several(_crosslinker), None, "Such as '1 mol%', in place of chain_length.",
           column="crosslinker_mol_percent"),
    _limit("neutralisation", several(Number(0, 1, _MOLE_PERCENT)), None,
           "Such as '75 %': how the gel was made, and its charge where there is no pH."),
    _limit("polymer_density", several(Number(0.5, 5, values.DENSITY, " kg/L")), POLYMER_DENSITY,
           "Of the dry gel, in kg/L."),
    Key("chi", several(Number(-1, 3)), None, "Flory's χ, which adds the pressure of mixing.", symbol="χ",
        remedy="a simulation has `attraction` in its place, so move `chi` into a sweep of mean-field models"),
    Key("rod_width", several(choice("paper", "simulated")), "paper", "paper, or simulated for long chains.",
        refused=False, symbol="rod"),
    _built("strands", several(integer(8, 100_000)), Gel.strands, "In each random network."),
    _built("functionality", several(integer(3, 8)), Gel.functionality, "The ends that a junction can take."),
    _built("strand_lengths", several(_lengths), "equal", "equal, poisson, flory_schulz or edgecombe.",
           symbol="lengths"),
    _built("conversion", several(Number(0.01, 1, PERCENT)), Gel.conversion, "The share of the ends that react."),
    _built("prepared_at", several(Number(0.001, 1, why=" beads for each σ³")), Gel.prepared_at,
           "The density at which the network is linked.", symbol="prepared at"),
    Key("network_file", several(values.line_of_text), None, "A LAMMPS data file.", symbol="file"),
    _run("time_step", several(Number(1e-4, 0.05, values.TAU)), 0.01, "In τ.", symbol="Δt"),
    _run("seed", several(integer(0, 10**12 - 1)), 1, "Of the random numbers."),
]
#: They take one value for a whole grid.
LIMITS = [
    _limit("extension", lists.extensions, None, "The values of R_e/R_max to compute, or auto."),
    _limit("target_error", Number(1e-5, 0.5, PERCENT), 0.01, "The relative error of R_eq at which a case stops."),
    _limit("modulus_error", Number(1e-3, 1, PERCENT), None, "The same for K."),
    _limit("shear_error", Number(1e-3, 1, PERCENT), None, "The same for G. A network has a G only with it."),
    _limit("sampling_time", Number(1, 1e10, values.TAU), None, "τ at each extension, in place of a target."),
    _limit("estimator", choice("fit", "paper"), "fit", "How R_eq and K are read off the curve."),
    _run("reservoir_pairs", integer(32, 100_000), 128, "In the reservoir.", when=lambda gel: gel.has_reservoir_ions),
    _limit("replica_length", integer(2, 10_000), 16, "Equilibration times after which a new replica starts."),
    _limit("schedule", choice(*SCHEDULES), "lean", "lean spares CPU time; wide spares wall time on many ranks."),
    _limit("realisations", _realisations, None, "The number of random networks, or auto."),
    _limit("monomer_mass", Number(1, 1e5, values.MASS), units.MONOMER_MASS, "In u, for Q_m."),
]
# fmt: on


def all_keys() -> list[Key]:
    return AXES + LIMITS


def takers(name: str) -> list[models.Model]:
    return [model for model in models.MODELS.values() if name in model.keys]
