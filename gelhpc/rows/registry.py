"""The list of the kinds of row."""

from gelhpc.rows.desalination import Desalinating
from gelhpc.rows.ensemble import Ensemble
from gelhpc.rows.frames import Framed
from gelhpc.rows.guided import Guided
from gelhpc.rows.kind import RowKind
from gelhpc.rows.shear import LatticeShear, NetworkShear
from gelhpc.rows.stretch import Stretch
from gelhpc.rows.swelling import SIMULATED, SOLVED

#: A case is of the first kind that applies to it, and each of its parts is of the first that applies after that one.
#: So a desalinating gel may be an ensemble, each of whose realisations may be sheared.
KINDS: list[RowKind] = [
    Framed(),
    Desalinating(),
    SOLVED,
    Ensemble(),
    Stretch(),
    LatticeShear(),
    NetworkShear(),
    Guided(),
    SIMULATED,
]
