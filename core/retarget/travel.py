"""Where the source's travel and floor lie for the target."""

from dataclasses import dataclass

import numpy as np

from .. import body, series, vector
from ..arrays import Floats, Vectors
from ..contact.build import Build
from ..contact.detect import Contacts
from ..contact.resting import object_place, resting_floor

UNEVEN = 0.09  # m for a human: a floor that varies less is taken as flat
STEP_TIME, STEEPEST_TILT = 0.35, 0.015  # seconds to each side of a stair; rise over run


@dataclass(frozen=True, eq=False)
class Travel:
    """Each starts as far from its own object, in lengths of a leg."""

    ratio: float
    shifts: Vectors  # (frames, 3), after scaling
    floors: Floats  # (frames,): the height of the target's planted ball

    @classmethod
    def between(cls, source: Build, contacts: Contacts, target: Build, fps: float) -> "Travel":
        ratio, floor = (
            target.anatomy.size / source.anatomy.size,
            resting_floor(target, or_seen=True),
        )
        level = _source_floor(source, contacts, fps)
        shifts = (
            _origin(target) - ratio * _origin(source) + np.outer(floor - ratio * level, vector.Z)
        )
        # Up a stair, a planted foot is on the floor nearby rather than on the lowest one.
        raised = contacts.floor - level
        raised *= abs(raised).max() > UNEVEN * source.anatomy.scale
        return cls(ratio, shifts, floor + ratio * raised)

    def carried(self, points: Vectors) -> Vectors:
        """(frames, points, 3) of the source's world, in the target's."""
        return np.asarray(self.ratio * points + self.shifts[:, None])


def _origin(build: Build) -> Vectors:
    origin: Vectors = object_place(build) * (1, 1, 0)
    return origin


def _source_floor(source: Build, contacts: Contacts, fps: float) -> Floats:
    """(frames,): what becomes the target's floor."""
    floor, uneven, resting = contacts.floor, UNEVEN * source.anatomy.scale, resting_floor(source)
    if floor.min() > resting + uneven and not contacts.planted.any():
        return np.full(len(floor), resting)  # it is in the air throughout
    # A capture's floor may be tilted, or drift. A stair is more sudden, and a ramp is steeper.
    reach, way = STEP_TIME * fps, np.ptp(body.pelvis(source.seen, source.anatomy)[:, :2], axis=0)
    steps = (series.moving_max(floor, reach) - series.moving_min(floor, reach)).max()
    is_ramp = (
        np.ptp(floor) > uneven + STEEPEST_TILT * np.hypot(*way)
        and np.hypot(*way) > source.anatomy.size
    )
    if steps > uneven or is_ramp:
        is_on_own = (abs(floor - resting) < uneven / 2).any()
        level = np.median(floor[abs(floor - resting) < uneven / 2]) if is_on_own else floor.min()
        return np.full(len(floor), level)
    return series.smooth(floor, fps)
