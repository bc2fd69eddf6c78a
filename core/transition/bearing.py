"""The path from above on which the planned feet really carry the body."""

import numpy as np

from .. import vector
from ..arrays import Floats, Planar
from .gap import DerivativeTarget, Gap
from .steps import Stance

BALANCE, ROUNDS = 8.0, 3  # the weight on obeying the pendulum, against 1 on a smooth path
HEEL, TIP, EDGE = -0.18, 0.07, 0.05  # m for a human from the ball: how far off a foot can bear
MOST_LOAD = 2.5  # body weights


class Bearing:
    """Where the floor can push, on each frame but the first and the last."""

    def __init__(self, gap: Gap, stances: list[Stance], facing: Planar, scale: float) -> None:
        """Every stance has its spot, in the world."""
        self._gap, self._facing, self._scale = gap, facing[1:-1], scale
        down, spots = np.zeros((2, len(gap) - 2)), np.zeros((2, len(gap) - 2), complex)
        for stance in stances:
            share = gap.share(stance.land, stance.lift, 2)
            down[stance.foot % 2] += share
            spots[stance.foot % 2, share > 0] = stance.spot
        self._down = np.minimum(down.sum(0), 1)
        self._left, self._right = np.where(down > 0, spots, spots[::-1])

    def track(
        self, guess: Planar, above: Floats, gravity: float, firmness: float, spin: Planar | float
    ) -> Planar:
        """Of the centre of mass, whose height over the floor is `above`.

        `spin` is the acceleration that the turning of trunk and limbs accounts for.
        """
        gap = self._gap
        load = np.clip(gravity + np.diff(above, 2) * gap.fps**2, 0, MOST_LOAD * gravity)
        spring = self._down * load / np.maximum(above[1:-1], self._scale / 4)
        track = gap.fill(guess)
        for _ in range(ROUNDS):
            wanted = track[1:-1] - (np.diff(track, 2) * gap.fps**2 - spin) / (spring + 1)
            target = spin - spring * self._nearest(wanted)
            track = gap.fill(guess, DerivativeTarget(2, BALANCE * firmness, target, spring))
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
