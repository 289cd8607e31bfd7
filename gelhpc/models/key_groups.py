"""Groups of keys, from which each model lists the keys that it takes."""

from typing import Any

#: The keys that every model takes: the gel, its recipe, and a 1:1 salt.
GEL = frozenset(
    {
        "model",
        "chain_length",
        "charge_fraction",
        "charge_sign",
        "salt",
        "temperature",
        "extension",
        "bead_size",
        "monomer",
        "monomer_mass",
        "polymer_density",
        "crosslinker",
        "neutralisation",
        "comonomer",
        "made_at",
        "crosslinker_efficiency",
        "entanglements",
        "sample",
        "beads",
        "sequence",
    }
)
#: The keys of other liquids than a 1:1 salt, of weak groups, and of ions that bind.
CHEMISTRY = frozenset({"salts", "medium", "pka", "ph", "ionisable_group", "binding"})
#: The keys that press on a gel, pull it, or hold it.
MECHANICS = frozenset({"load", "stretch", "bonded_at"})
#: The keys that the solver of the mean-field models adds to any of them.
SOLVED = frozenset({"bath", "chi", "chi_bound"})
#: The keys of any box of particles, including the reservoir's.
RUN = frozenset({"permittivity", "engine", "time_step", "seed", "reservoir_pairs"})
#: The keys of forces that only particles feel.
FORCES = frozenset({"attraction", "ion_diameters", "bending", "bond"})
#: The keys that say how long a simulated gel is sampled, and what it is compared with.
SAMPLING = frozenset(
    {
        "target_error",
        "modulus_error",
        "shear_error",
        "sampling_time",
        "replica_length",
        "schedule",
        "trajectory",
        "reservoir_pressure",
    }
)
#: The keys that every simulated gel takes.
SIMULATED = GEL | CHEMISTRY | MECHANICS | RUN | FORCES | SAMPLING
#: The keys that say how random networks are end-linked.
BUILDER = frozenset({"strands", "functionality", "strand_lengths", "conversion", "prepared_at", "realisations"})

#: The `engine` of a model that needs none.
NO_ENGINE = "none"
#: The values that a model without particles has in place of these keys.
WITHOUT_PARTICLES: dict[str, Any] = {"engine": NO_ENGINE, "reservoir_pressure": "ideal"}
