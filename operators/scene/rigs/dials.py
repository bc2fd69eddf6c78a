"""The properties and spare channels by which a rigger lets a foot be rolled."""

from collections.abc import Iterator

import numpy as np

from ....core import vector
from ....core.arrays import Floats
from ....core.rigs.assignment import Assignment
from ....core.rigs.foot_roll import Ball, Dial, FootRoll, find_roll
from ....core.rigs.matrices import Evaluate
from ....core.rigs.probing import Probes
from ....core.rigs.table import WIDTH
from ..actions.channels import Channels
from .body import Body
from .wiring import posing_properties

# What is tried as a foot roll: radians, a share of a leg's length, and a property in any unit.
_TRIED_TURN, _TRIED_SHIFT, _TRIED_AMOUNTS = 0.4, 0.1, (0.1, 0.3, 1, 3, 10, 30)
_ROOM_TO_ROLL = 0.25  # of a leg's length: how far the foot is lifted, to stay within reach


class Dials:
    def __init__(self, channels: Channels, body: Body, evaluate: Evaluate) -> None:
        self._channels, self._body, self._evaluate = channels, body, evaluate
        self._posed = posing_properties(channels.object)
        self.properties = self.properties_above(body.bones[1:].tolist())

    def properties_above(self, bones: list[int]) -> list[int]:
        """The columns of the properties that pose these bones, such as a foot roll."""
        channels, wiring = self._channels, self._body.wiring
        names = {wiring.bones[bone].name for bone in wiring.upstream(bones)}
        found = (each for each, posed in self._posed.items() if posed & names)
        columns = np.flatnonzero(channels.mask(found) & channels.switches).tolist()
        return [column for column in columns if column not in channels.stepped]

    def resting_properties(self, usual: Floats) -> Floats:
        """Those that hold the body away from its rest are cleared, as its controls are."""
        row, bones = self._channels.at_rest(usual), self._body.bones[1:]
        rest = self._channels.rest_matrices[bones, :3, 3]
        while held := [column for column in self.properties if row[column]]:
            rows = np.tile(row, (len(held) + 1, 1))
            rows[np.arange(len(held)) + 1, held] = 0
            gaps = vector.length(self._evaluate(rows, bones).positions - rest).sum(1)
            if not (best := gaps.argmin()):
                break
            row = rows[best]
        return row[self.properties]

    def foot_rolls(
        self, found: Assignment, probes: Probes, neutral: Floats
    ) -> Iterator[FootRoll | None]:
        """For each leg under IK whose toe no control turns."""
        wiring, bones = self._body.wiring, self._body.bones.tolist()
        taken = {*found.controls, *bones, *wiring.upstream([bones[self._body.anatomy.hips]])}
        for leg in self._body.anatomy.legs:
            if leg.toe is None or leg.toe in found.turned() or leg.foot not in found.ik_limbs:
                continue
            ball = Ball.of(probes.pose, bones[leg.shin], bones[leg.foot], bones[leg.toe])
            ends = ball.bones.tolist()
            free = [wiring.bones[n] for n in sorted({*wiring.upstream(ends)} - taken)]
            dials = [Dial(n, None, _TRIED_AMOUNTS) for n in self.properties_above(ends)]
            dials += [
                Dial.of_turn(wiring.index[bone.name], axis, _TRIED_TURN)
                for bone in free
                for axis in range(3)
                if not bone.lock_rotation[axis]
            ]
            dials += [
                Dial(wiring.index[bone.name] * WIDTH + axis, None, (_TRIED_SHIFT * probes.size,))
                for bone in free
                for axis in range(3)
                if not bone.lock_location[axis]
            ]
            lifted, target = neutral.copy(), found.ik_limbs[leg.foot].target
            self._channels.locations(lifted)[target] = probes.inwards(target, _ROOM_TO_ROLL)
            yield find_roll(self._evaluate, self._channels, lifted, ball, dials)
