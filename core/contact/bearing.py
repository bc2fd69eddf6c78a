"""The path from above on which the feet really carry the body."""

import numpy as np

from .. import vector
from ..arrays import Floats, Planar
from ..gap import DerivativeTarget, Gap
from ..skeleton import Pose
from .masses import Masses

BALANCE, IN_AIR = 8.0, 30.0  # weights on the pendulum and on coasting, against 1 on a smooth path
ROUNDS = 3
HEEL, TIP, EDGE = -0.18, 0.07, 0.05  # m for a human from the ball: how far off a foot can bear
MOST_LOAD = 2.5  # body weights


class Bearing:
    """Where the floor can push, on each frame but the first and the last."""

    def __init__(self, gap: Gap, down: Floats, balls: Planar, facing: Planar, scale: float) -> None:
        """`down` is 0 to 1. It and `balls` are (frames, 2), for all of the gap's frames."""
        self._gap, self._facing, self._scale = gap, facing[1:-1], scale
        self._down = np.minimum(down[1:-1].sum(1), 1)
        self._left, self._right = np.where(down > 0, balls, balls[:, ::-1])[1:-1].T

    def track(
        self,
        guess: Planar,
        above: Floats,
        gravity: float,
        firmness: float,
        spin: Planar | float,
        *others: DerivativeTarget,
    ) -> Planar:
        """Of the centre of mass, whose height over the floor is `above`."""
        gap = self._gap
        load = np.clip(gravity + np.diff(above, 2) * gap.fps**2, 0, MOST_LOAD * gravity)
        spring = self._down * load / np.maximum(above[1:-1], self._scale / 4)
        track, spin = gap.fill(guess, *others), spin * self._down
        weights = firmness * (IN_AIR + (BALANCE - IN_AIR) * self._down)
        for _ in range(ROUNDS):
            wanted = track[1:-1] - (np.diff(track, 2) * gap.fps**2 - spin) / (spring + 1)
            target = spin - spring * self._nearest(wanted)
            track = gap.fill(guess, DerivativeTarget(2, weights, target, spring), *others)
        return track

    def _nearest(self, points: Planar) -> Planar:
        across, middle = self._right - self._left, self._facing * (HEEL + TIP) / 2 * self._scale
        along = ((points - middle - self._left) * across.conj()).real / (
            abs(across) ** 2 + vector.TINY
        )
        ball = self._left + across * np.clip(along, 0, 1)
        own = (points - ball) * self._facing.conj() / self._scale
        within = np.clip(own.real, HEEL, TIP) + 1j * np.clip(own.imag, -EDGE, EDGE)
        return np.asarray(ball + within * self._facing * self._scale)


def spin_of(masses: Masses, pose: Pose, floor: Floats, fps: float) -> Planar:
    """(frames - 2,): the acceleration that the turning of trunk and limbs accounts for."""
    centre = masses.centre(pose)
    levers = masses.points(pose) - centre[:, None]
    torque = masses.shares @ vector.cross(levers[1:-1], np.diff(levers, 2, axis=0)) * fps**2
    return np.asarray(
        1j * vector.to_planar(torque) / np.maximum(centre[:, 2] - floor, vector.TINY)[1:-1]
    )
