"""Carrying a seam's body as its mass demands: falling, leaning, and bearing on the planned feet."""

from dataclasses import replace

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Floats, Planar, Vectors
from ..clip import Clip
from ..contact.balance import balancing_gravity
from ..contact.bearing import Bearing, spin_of
from ..contact.masses import Masses
from ..contact.soles import foot_points
from ..gap import PAD, Gap
from . import trunk
from .options import TransitionOptions
from .plan import Plan
from .take import Take

HOPELESS = 0.7  # m/s that a plan may lack, before obeying its feet would only throw the body about
DIP_PER_PUSH, MOST_DIP = 0.012, 0.03  # m for a human: hips sink by the one for each m/s²
STEP_TIME, YIELDING_TIME = 0.3, 0.05  # seconds
GAZE = 0.5  # of the trunk's lean, that the head takes back
DEMANDING_PUSH, DEMANDING_RISE = 0.3, 0.15  # m/s² and m


class Carrier:
    def __init__(
        self,
        blended: Clip,
        gap: Gap,
        floor: Floats,
        before: Take,
        after: Take,
        plan: Plan,
        options: TransitionOptions,
    ) -> None:
        self._clip, self._gap, self._floor = blended, gap, floor
        self._anatomy = anatomy = before.anatomy
        self._masses, world = Masses.of(anatomy), blended.world
        self.flight = trunk.Flight.of(gap, plan, before, after, options)
        self.facing: Planar = np.exp(1j * np.angle(body.facing(world, anatomy)))
        origin = complex(vector.to_planar(before.balance[plan.last]))
        self.stances = tuple(
            s if s.spot is None else replace(s, spot=origin + s.spot * anatomy.scale)
            for s in plan.stances
        )
        balls = vector.to_planar(foot_points(world, anatomy)[1])
        down, spots = np.zeros((len(gap), 2)), np.zeros((len(gap), 2), complex)
        for stance in self.stances:
            share, cut = gap.share(stance.land, stance.lift), PAD if stance.land < 0 else -PAD - 1
            down[:, stance.foot] += share
            spots[share > 0, stance.foot] = (
                balls[cut, stance.foot] if stance.spot is None else stance.spot
            )
        self._bearing = Bearing(gap, down, spots, self.facing, anatomy.scale)
        self._firmness = bool(self.stances) * gap.freedom**2 / (1 + (plan.missing / HOPELESS) ** 4)

        self._centre, self._pelvis = self._masses.centre(world), body.pelvis(world, anatomy)
        self._lowest = trunk.lowest_pelvis(self._pelvis[:, 2], floor, anatomy)
        smooth = gap.fill(vector.to_planar(self._centre))
        self._pushes = trunk.push(plan, smooth, gap, anatomy) * (1 - self.flight.jumping)
        self._rise = np.diff((self._pelvis[:, 2] - floor)[[PAD, -PAD - 1]])[0] / anatomy.scale
        self._rising = plan.changing(gap)
        self._dip = np.minimum(DIP_PER_PUSH * abs(self._pushes), MOST_DIP) * anatomy.scale

    @property
    def is_demanding(self) -> bool:
        """Whether the legs, once they are posed, will shift the centre of mass enough to matter."""
        changes = abs(self._pushes).max() > DEMANDING_PUSH or abs(self._rise) > DEMANDING_RISE
        return self._firmness > 0.5 and bool(changes or self.flight.weights.any())

    def leaning(self) -> Clip:
        """The blend on its path, as far as that can be told before the legs are posed."""
        anatomy, gap = self._anatomy, self._gap
        rise = self._rise * (1 - self.flight.jumping.max()) * gap.freedom
        tilt = trunk.lean(self._pushes, self.facing, rise, self._rising)
        offsets = quat.rotate(quat.from_rotation_vector(tilt), self._centre - self._pelvis)
        clip = trunk.carry(self._clip, self._path(offsets, None, 0.0), tilt, anatomy)
        if not (tilt.any() and anatomy.spine[1:]):
            return clip
        back = quat.from_rotation_vector(-GAZE * tilt)[:, None]
        return clip.turned(np.array(anatomy.spine[-1:]), back)

    def corrected(self, posed: Clip, ceiling: Floats) -> Vectors:
        """The path of the pelvis, for limbs that move as these do."""
        offsets = self._masses.centre(posed.world) - body.pelvis(posed.world, self._anatomy)
        return self._path(
            offsets, ceiling, spin_of(self._masses, posed.world, self._floor, posed.fps)
        )

    def _path(self, offsets: Vectors, ceiling: Floats | None, spin: Planar | float) -> Vectors:
        """`offsets` lead from the pelvis to the centre of mass."""
        gap, up, flat = self._gap, offsets[:, 2], vector.to_planar(self._centre)
        ends = self._pelvis[[PAD, -PAD - 1], 2]
        usual = ends[0] + (ends[1] - ends[0]) * self._rising - self._dip
        usual += series.smooth(up, STEP_TIME * gap.fps)
        high = None if ceiling is None else up - series.envelope(-ceiling, YIELDING_TIME * gap.fps)
        heights = trunk.heights(
            self._centre[:, 2], gap, self.flight, self._lowest + up, high, usual
        )
        if self._firmness:
            gravity = balancing_gravity(self._anatomy)
            flat = self._bearing.track(flat, heights - self._floor, gravity, self._firmness, spin)
        else:
            flat = trunk.coasting(flat, gap, self.flight)
        return np.asarray(vector.from_planar(flat, heights) - offsets)
