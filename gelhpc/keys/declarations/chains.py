"""The keys of a polymer with its own beads, sequence, stiffness and bonds."""

from gelhpc.keys import beads, values
from gelhpc.keys.key import InSheet, Key, Labels
from gelhpc.keys.lists import Several
from gelhpc.keys.values import Number, integer
from gelhpc.physics.interactions import KREMER_GREST
from gelhpc.physics.polymer import PLAIN

#: The keys that describe the one kind of charge of a gel without a polymer.
_ONE_KIND = ("charge_fraction", "neutralisation", "pka", "ionisable_group", "charge_sign", "monomer", "comonomer")
#: A laboratory's columns of these names mean other things.
_NOT_READ = InSheet(is_read=False)

AXES = [
    Key(
        name="beads",
        parse=beads.parse_beads,
        default=None,
        help="The kinds of bead, like 'A: {charge: -1}, K: {pka: 10.5, group: base}'.",
        home="case",
        acts=True,
        displaces=_ONE_KIND,
        labels=Labels(legend="{}", title="({})"),
        sheet=_NOT_READ,
    ),
    Key(
        name="sequence",
        parse=Several(beads.parse_sequence),
        default=None,
        help="A strand's beads, like 'N3 (A K)2 N3', in place of charge_fraction.",
        home="case",
        acts=True,
        displaces=_ONE_KIND,
        labels=Labels(legend="{}", title="sequence={}"),
        sheet=_NOT_READ,
    ),
    Key(
        name="junction",
        parse=Several(beads.parse_name),
        default=PLAIN,
        help="The kind of bead at the junctions.",
        home="case",
        refused=False,
        labels=Labels(legend="junction {}", title="junction={}", hides_default=True),
        sheet=_NOT_READ,
    ),
    Key(
        name="bending",
        parse=Several(Number(0, 100, values.ENERGY, unit="kT")),
        default=0.0,
        help="κ in the energy κ(1 − cos θ) of two successive bonds, in kT.",
        labels=Labels(axis=r"bending stiffness $\kappa$ (kT)", caption="the stiffness", legend="bending {} kT"),
        sheet=_NOT_READ,
    ),
    Key(
        name="bond",
        parse=beads.parse_bond,
        default=KREMER_GREST,
        help="The spring, like {stiffness: 30, rest_length: 0, range: 1.5}. It is harmonic without a range.",
        labels=Labels(legend="{}", title="{}"),
        sheet=_NOT_READ,
    ),
    Key(
        name="cells",
        parse=Several(integer(1, 12)),
        default=1,
        help="The diamond's cubic cells along each edge of the box.",
        refused=False,
        labels=Labels(axis="cells along an edge", legend="{}³ cells", hides_default=True),
        sheet=_NOT_READ,
    ),
]
