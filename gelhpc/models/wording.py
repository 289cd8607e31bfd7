"""The sentences with which the report describes a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True, kw_only=True)
class Wording:
    """A model's sentences for the report's methods. One that does not apply to the model is empty.

    A name in braces is a column of equilibria.csv, and stands for the values that the model's rows have there.
    """

    #: The sentence on how the model's networks were made, unless they were read from a file.
    preparation: str = ""
    #: The sentence on one chain's volume.
    geometry: str = ""
    #: The sentence on what kept the particles in, where the box is not periodic.
    walls: str = ""
    #: The sentence on the chain's force, where a formula gives it.
    chain_force: str = ""
    #: The sentence on the ions of a salty gel, where they are not particles.
    ions: str = ""
    #: The sentence on the groups of a weak gel, where they do not react with particles.
    ionisation: str = ""
    #: The sentence on how the equilibrium was found, where it is not fitted to samples.
    equilibrium: str = ""
    #: The sentence on how a stretched gel or a film was deformed.
    deformation: str = ""
    #: The sentence that defines G, where the model's own curve shows it.
    shear_modulus: str = ""
    #: The formula of the shear that a stretched box measures. It labels a job's figure, and is no sentence.
    shear_signal: str = "(P_x − P_z)(a² + 2)/(3(a² − 1)), for the aspect a"
    #: The name of the Coulomb solver, for each engine whose P3M must be adapted to the model's box.
    adapted_p3m: Mapping[str, str] = field(default_factory=dict)

    def p3m(self, engine: str) -> str:
        """Return the name of the P3M solver that this engine uses for the model."""
        return self.adapted_p3m.get(engine, "P3M")


#: The sentences that the cell models share.
CELL = Wording(
    geometry=(
        "A cell had the length R_e + b, with b = 0.966σ, and when undeformed the volume (R_e + b)³/A, with"
        " A = {diamond_parameter}. Its pressure was ⅔ P_side + ⅓ P_cap, from those on its side and on its caps."
    ),
    deformation="Cells were deformed as in Arruda and Boyce's eight-chain model.",
    shear_modulus="A cell's shear modulus was G = (P_side − P_cap)/3.",
    shear_signal="(P_side − P_cap)/3",
)
#: The sentences that the mean-field models share.
MEAN_FIELD = replace(
    CELL,
    chain_force="In the mean-field calculations, the chain's force was that of the inverse Langevin function.",
    ions="They took the ions as points, and the reservoir as an ideal solution.",
    ionisation="Each weak group ionised by the Henderson–Hasselbalch equation at its local potential.",
    equilibrium="Mean-field equilibria were found as the root of the pressure balance.",
)
#: The sentences that the networks share.
NETWORK = Wording(deformation="A network's box was itself deformed, along its axes.")
