"""How much help a crossing would need, beside the takes that it joins."""

from typing import NamedTuple

import numpy as np

from .. import vector
from ..arrays import Floats, Indices, Planar
from ..clip import concatenate
from ..contact.balance import timing_scale
from ..contact.masses import Masses
from ..contact.weight import AVERAGING_TIME, POSSIBLE, missing_force
from ..placement import place
from ..skeleton import Pose
from .classify import fall_acceleration, gravity
from .crossing import Crossing
from .options import TransitionOptions
from .take import UNEVEN, Take

EASY, LEEWAY = 0.28, 0.12  # body weights: that need no second thought; and beyond the takes' own
MOST_JOLT, CALM = 1.2, 10.0  # and m/s² for a human, that even calm takes allow
HOVERING = 1.0  # the most that the takes can excuse
OWN_TIME, LEAST_GRAVITY = 0.6, 0.05  # seconds of each take to compare with; of Earth's


class Weight(NamedTuple):
    """Missing forces, in body weights. A seam cannot be more real than its clips."""

    missing: float
    own: float = 0.0
    jolt: float = 0.0  # the seam's peak acceleration, against the takes'

    @property
    def fault(self) -> float:
        """For comparing attempts."""
        return self.missing + max(self.jolt - MOST_JOLT, 0)

    @property
    def is_easy(self) -> bool:
        return self.missing <= max(EASY, self.own + LEEWAY / 2)

    @property
    def is_possible(self) -> bool:
        return self.missing <= max(POSSIBLE, min(self.own, HOVERING) + LEEWAY)


def weigh(
    crossing: Crossing,
    before: Take,
    after: Take,
    carriers: Indices,
    options: TransitionOptions,
    borrowed: Take | None = None,
) -> Weight | None:
    """None but for a biped. A stretch that is `borrowed` counts as one of the takes."""
    if not (before.contacts and before.anatomy.is_biped):
        return None
    anatomy, fps, placement = before.anatomy, before.clip.fps, crossing.placement
    pull = max(fall_acceleration(anatomy, options), LEAST_GRAVITY * gravity(anatomy))
    reach = round(AVERAGING_TIME * fps) + 1
    tail = before.clip[max(crossing.last - reach, 0) : crossing.last]
    head = place(after.clip[crossing.first + 1 :][:reach], placement, carriers)
    sides, belts = (len(tail), len(head)), (before.belt, after.belt * np.exp(1j * placement.turn))
    belt = np.r_[np.full(sides[0], belts[0]), crossing.belt, np.full(sides[1], belts[1])]
    capsules = before.given_capsules
    needed = np.union1d(Masses.of(anatomy).joints, capsules.joints if capsules else anatomy.feet)
    world, floor = (
        concatenate(tail, crossing.bridge, head).world_near(needed),
        np.pad(crossing.floor, sides, "edge"),
    )

    def lacking(pose: Pose, floor: Floats, belt: Planar | complex) -> float:
        missing = missing_force(pose, anatomy, floor, fps, pull, belt, capsules).max()
        if missing > EASY and (timing := timing_scale(anatomy)) != 1:
            other = missing_force(pose, anatomy, floor, fps, pull * timing, belt, capsules)
            missing = min(missing, other.max())
        return float(missing)

    kicks = np.diff(world.positions[:, Masses.of(anatomy).joints], 2, axis=0) * fps**2
    jolt = np.sqrt(
        vector.dot(kicks, kicks).mean(1).max(initial=0)
        / max(before.liveliest, after.liveliest, (CALM * anatomy.scale) ** 2)
    )
    if (weight := Weight(lacking(world, floor, belt), jolt=float(jolt))).is_easy:
        return weight

    def own(take: Take, floor: Floats | float) -> float:
        return lacking(
            take.clip.world, np.minimum(take.floor, floor + UNEVEN * anatomy.scale), take.belt
        )

    span = round(OWN_TIME * fps)
    ends = (
        before[max(crossing.last - span, 0) : crossing.last + reach],
        after[max(crossing.first - reach, 0) : crossing.first + span],
    )
    floors = crossing.floor[0], crossing.floor[-1] - placement.shift[2]
    excuse = own(borrowed, np.inf) if borrowed else 0.0
    return weight._replace(own=max(excuse, *map(own, ends, floors)))
