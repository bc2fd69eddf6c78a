"""Where the source's travel and floor lie for the target."""

from dataclasses import dataclass

import numpy as np

from .. import body, series, vector
from ..arrays import Floats, Vectors
from ..contact.build import Build
from ..contact.detect import Contacts
from ..contact.soles import foot_points
from ..skeleton import OBJECT

UNEVEN = 0.09  # m for a human: a floor that varies less is taken as flat
STEP_TIME, STEEPEST_TILT = 0.35, 0.015  # seconds to each side of a stair; rise over run
BALL_HEIGHT = 0.02  # m, likewise, where no rest pose shows it
BALL_HEIGHTS = np.array([-0.05, 0.2])  # of a leg: between these, a resting figure is on its floor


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
            _resting_floor(target, or_seen=True),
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


def _object_place(build: Build) -> Vectors:
    skeleton = build.anatomy.skeleton
    return skeleton.rest_translations[0] if skeleton.names[0] == OBJECT else np.zeros(3)


def _origin(build: Build) -> Vectors:
    origin: Vectors = _object_place(build) * (1, 1, 0)
    return origin


def _resting_floor(build: Build, *, or_seen: bool = False) -> float:
    """The height of a planted ball: as at rest, unless the figure rests far from any floor."""
    anatomy, ground = build.anatomy, float(_object_place(build)[2])
    if skin := anatomy.foot_skin:
        return (
            skin.resting_floor(anatomy.skeleton) if skin.stands else ground
        ) + build.soles.thickness
    ankles, balls = foot_points(anatomy.skeleton.rest, anatomy)
    heights = [np.minimum(ankles, balls)[:, 2].mean()] * body.stands_at_rest(anatomy)
    if or_seen and build.contacts:
        heights.append(np.percentile(build.contacts.floor, 20))
    low, high = BALL_HEIGHTS * anatomy.size
    likely = (h for h in heights for under in (ground, 0) if low < h - under < high)
    return float(next(likely, ground + BALL_HEIGHT * anatomy.scale))


def _source_floor(source: Build, contacts: Contacts, fps: float) -> Floats:
    """(frames,): what becomes the target's floor."""
    floor, uneven, resting = contacts.floor, UNEVEN * source.anatomy.scale, _resting_floor(source)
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
