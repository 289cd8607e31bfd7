"""The G of one realisation of a random network."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis.series import Estimate
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure.outcome import Outcome, joined
from gelhpc.rows.kind import Parts, Planning, Rounds, RowKind
from gelhpc.rows.shear.boxes import NO_RESULT, extension_for, flaw_of, sets_near, sheared
from gelhpc.storage.blocks import INTERVAL


@dataclass
class NetworkShear(RowKind):
    """One realisation of a random network with its G. Its boxes are sheared at one volume, which is near the crossing.

    An ensemble sets the fields, to say how much time each of its realisations gets.
    """

    #: The case whose targets the unsheared curve must meet, where that is not the row's own.
    unsheared: Case | None = None
    #: The factor on the time of the sheared boxes.
    time_factor: float = 1.0
    #: The boxes' extension, by realisation. They stay where they began, even if the crossing is found more sharply.
    extensions: dict[int | None, float] = field(default_factory=dict)

    def applies_to(self, case: Case) -> bool:
        return case.needs_sheared_boxes and case.model.sheared_boxes is not None

    def first_parts(self, case: Case) -> list[Case]:
        return [case, *network_boxes(case, ladder.middle_extension(case))]

    def rounds(self, case: Case, parts: Planning) -> Rounds:
        """Find the crossing, and shear the network there. Boxes that have not settled are run twice as long."""
        yield from parts.run([self.unsheared or case])
        gel = parts.outcome(case)
        if not gel.is_ok:
            return
        extension = self.extensions.setdefault(case.realisation, extension_for(gel.equilibrium.extension))
        doubling = 1
        while True:
            boxes = network_boxes(case, extension, self.time_factor * doubling)
            yield from parts.run(boxes)
            if case.sampling_time or doubling >= thresholds.MOST_SHEARED_BOX_DOUBLING:
                return
            if not any(flaw_of(parts.outcome(box)) in ("not_equilibrated", "inconsistent") for box in boxes):
                return
            doubling *= 2

    def assemble(self, case: Case, parts: Parts) -> Outcome:
        gel = parts.outcome(case)
        if not gel.is_ok:
            return gel
        result = gel.equilibrium
        boxes = sets_near(result.extension, partial(network_boxes, case), parts)[0]
        if flaws := [flaw for box in boxes if (flaw := flaw_of(box))]:
            return joined(gel, replace(result, shear_status=flaws[0], shear_detail=NO_RESULT), [gel, *boxes])
        (extension,) = boxes[0].points
        values, errors = np.array([box.points[extension].values["shear"] for box in boxes]).T
        # G changes about as much as the volume, so the boxes' distance from the true crossing is an error too.
        distance = math.hypot(3 * math.log(extension / result.extension), result.volume.error / result.volume.value)
        modulus = Estimate(float(values.mean()), math.hypot(*errors / len(boxes), distance * values.mean()))
        return joined(gel, replace(result, shear_modulus=modulus, shear_status="ok"), [gel, *boxes])


def network_boxes(case: Case, extension: float, time_factor: float = 1.0) -> list[Case]:
    """Return a random network's sheared boxes. Each runs `time_factor` times as long as a volume does at first."""
    time = time_factor * INTERVAL * case.pilot_intervals()
    box = replace(case, extensions=(extension,), sampling_time=time, scan_from=None, shear_error=None, guide=None)
    return sheared(box, case)
