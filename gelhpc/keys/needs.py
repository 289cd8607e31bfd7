"""The conditions that several keys share for having an effect on a case."""

from gelhpc.keys.key import Need

RESERVOIR = Need(lambda case: case.gel.has_reservoir_ions, "without salt there is no reservoir")
CHARGES = Need(lambda case: case.gel.charge_fraction > 0, "no bead can ionise at this `charge_fraction`")
TARGET = Need(lambda case: not case.sampling_time, "`sampling_time` replaces it; a sweep's `target_error` lifts that")
CURVE = Need(lambda case: case.has_whole_curve, "one extension has no crossing to aim at")
MODULI = Need(lambda case: not case.is_deformed, "a stretched gel or a film has a stress in place of moduli")
