"""The shear modulus G of a simulated network, from boxes that are sheared by a small, finite strain.

A cell shows G in its own curve, and needs none of this. A flaw in a sheared box sets the row's `shear_status`, and
leaves its swelling as it is.
"""

from gelhpc.rows.shear.boxes import likely_bias, status_of, strain_of
from gelhpc.rows.shear.lattice import LatticeShear, lattice_curves
from gelhpc.rows.shear.network import NetworkShear, network_boxes

__all__ = ["LatticeShear", "NetworkShear", "lattice_curves", "likely_bias", "network_boxes", "status_of", "strain_of"]
