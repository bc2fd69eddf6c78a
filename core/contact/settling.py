"""Settling a whole body over many frames at once: on its supports, and out of floor and itself.

The change is as small and as smooth as will do that. It is found by Gauss and Newton's method, in
a time that is linear in the frames.
"""

from dataclasses import dataclass

import numpy as np

from .. import banded, series, vector
from ..arrays import Floats, Indices, Mask, Vectors
from ..clip import Clip
from ..cones import beyond_cones
from ..pausing import may_pause
from ..skeleton import Pose
from .balance import GRAVITY
from .capsules import SUPPORTS, Capsules
from .freedoms import Freedoms
from .limbs import FOLDED, PosedLimbs
from .masses import Masses

# Weights on the square of a human's metres, against those of `Freedoms`.
ON_FLOOR, KEPT, APART, BALANCE = 1e5, 3e6, 2e4, 4e3
STILL, TRUNK_STILL, CALM = 3e3, 30.0, 0.035  # the same on speeds, and on accelerations
BEND_LIMIT, STRAIGHTEST = 2e3, 0.12  # on radians; and the least bend that a limb is pulled to
SMOOTH_TIME, PASSING_TIME = 0.09, 0.15  # seconds: for a change, and for the side that a limb passes
DAMPING, LONGEST_STEP, SETTLED = 3.0, 0.35, 0.003  # of the firmness; and radians in one round
TOPPLING = 0.01  # m for a human, beside the supports
SOFT_ROUNDS, SOFTENING = 3, 0.15  # the first rounds, and what each takes of the next one's weights
DEEPEST_PAIRS = 6  # that count on a frame
_AXES = np.eye(3)
_IS_TRUNK = np.array([name in ("hips", "chest") for name, _ in SUPPORTS])


@dataclass(frozen=True, eq=False)
class Demands:
    """Arrays have a row for each frame."""

    free: slice  # the frames that may change
    lowest: Floats  # (frames, ends): how low each may go
    overlaps: Floats  # (pairs,): how far they may enter each other
    resting: Mask | None = None  # (frames, SUPPORTS): those that are at their lowest, and bear
    held: Mask | None = None  # (frames - 1, SUPPORTS): those that stay from a frame to the next
    kept: Floats | None = None  # (frames, ends), 0 to 1: those that stay as the motion has them
    is_motion: bool = True  # otherwise each frame is a pose of its own
    stiffening: float = 1.0  # of the trunk


class _Equations:
    """A sum of weighted squares, as far as its second order in the variables."""

    def __init__(self, count: int, size: int) -> None:
        self.blocks, self.pull = np.zeros((count, 3, size, size)), np.zeros((count, size))

    def add(self, rates: Floats, errors: Floats, weights: Floats | float, order: int = 0) -> None:
        """On the differences of an order, of (frames, rows) `errors` that have these `rates`."""
        stencil = np.diff(np.eye(order + 1), order, axis=0)[0]
        self.add_mixed(rates, np.diff(errors, order, axis=0), weights, stencil)

    def add_mixed(
        self, rates: Floats, errors: Floats, weights: Floats | float, stencil: Floats
    ) -> None:
        """On `errors` that each mix some consecutive frames by a `stencil`."""
        count, weights = len(errors), np.broadcast_to(weights, errors.shape)[..., None]
        for i, factor in enumerate(stencil):
            weighted = (rates[i : i + count] * weights * factor).swapaxes(1, 2)
            self.pull[i : i + count] -= (weighted @ errors[..., None])[..., 0]
            for j in range(i, len(stencil)):
                self.blocks[i : i + count, j - i] += weighted @ rates[j : j + count] * stencil[j]

    def add_own(self, values: Floats, weights: Floats, order: int = 0) -> None:
        """The same for the variables themselves."""
        stencil, count = np.diff(np.eye(order + 1), order, axis=0)[0], len(values) - order
        diagonals = np.einsum("tbii->tbi", self.blocks)
        for i, factor in enumerate(stencil):
            self.pull[i : i + count] -= factor * weights * np.diff(values, order, axis=0)
            for j in range(i, order + 1):
                diagonals[i : i + count, j - i] += factor * stencil[j] * weights


def settle(clip: Clip, capsules: Capsules, demands: Demands, rounds: int) -> Clip:
    return _Solver(clip, capsules, demands).solved(rounds)


class _Solver:
    def __init__(self, clip: Clip, capsules: Capsules, demands: Demands) -> None:
        self._clip, self._capsules, self._demands = clip, capsules, demands
        self._anatomy = anatomy = capsules.build.anatomy
        self._freedoms, self._masses = Freedoms(capsules.build, clip.world), Masses.of(anatomy)
        self._needed = np.union1d(capsules.joints, self._masses.joints)
        self._per_area, self._first = anatomy.scale**-2, capsules.centres(clip.world)
        self._firmness = np.array(self._freedoms.firmness)
        self._firmness[: self._freedoms.trunk] *= demands.stiffening
        self._toppled: Mask = np.zeros((1, 1), bool)  # frames stay so, or rounds would alternate
        bends = self._bends(clip.world)
        self._limits = np.minimum(bends, STRAIGHTEST), np.maximum(bends, FOLDED)

    def solved(self, rounds: int) -> Clip:
        clip, free = self._clip, self._demands.free
        values = np.zeros((len(clip), len(self._firmness)))
        for count in range(rounds):
            may_pause()
            # Demands that begin soft are met by small turns of many joints, not a wild one.
            softness = SOFTENING ** max(SOFT_ROUNDS - count, 0)
            self._per_area = softness / self._anatomy.scale**2
            equations = self._equations(clip.world_near(self._needed), values)
            step = banded.solve_blocks(equations.blocks[free], equations.pull[free])
            longest = abs(step[:, 3:]).max(initial=0)
            values[free] += step / max(longest / LONGEST_STEP, 1)
            clip = self._freedoms.changed(self._clip, values)
            if longest < SETTLED and softness == 1:
                break
        return clip

    def _equations(self, pose: Pose, values: Floats) -> _Equations:
        demands, equations = self._demands, _Equations(*values.shape)
        self._screws, centres = self._freedoms.screws(pose), self._capsules.centres(pose)
        equations.add_own(values, self._firmness)
        equations.add_own(0 * values, DAMPING * self._firmness)
        if demands.is_motion:
            equations.add_own(values, self._firmness * (SMOOTH_TIME * self._clip.fps) ** 4, 2)
        self._add_floor(equations, pose)
        self._add_pairs(equations, centres)
        self._add_bends(equations, pose)
        if demands.kept is not None:
            ends = np.flatnonzero(demands.kept.any(0))
            weights = np.repeat(KEPT * self._per_area * demands.kept[:, ends], 3, 1)
            equations.add(*self._moves(ends, centres, _AXES, self._first), weights)
        if demands.resting is not None and demands.held is not None:
            self._add_supports(equations, centres, demands.held)
            self._add_balance(equations, pose, centres, demands.resting)
        return equations

    def _moves(
        self, ends: Indices, centres: Vectors, axes: Vectors, origins: Vectors | None = None
    ) -> tuple[Floats, Floats]:
        """The rates and the values of those ends' places, along each axis."""
        rows, ways = np.repeat(ends, len(axes)), np.tile(axes, (len(ends), 1))
        rates = self._freedoms.rates(
            self._screws, self._capsules.joints[rows], centres[:, rows], ways
        )
        return rates, vector.dot((centres if origins is None else centres - origins)[:, rows], ways)

    def _add_floor(self, equations: _Equations, pose: Pose) -> None:
        points, resting = self._capsules.lowest(pose), self._demands.resting
        heights = points[..., 2] - self._demands.lowest
        counts = heights < 0
        if resting is not None:
            groups = self._capsules.supports
            bearing = groups[np.arange(len(groups)), heights[:, groups].argmin(-1)]
            counts[np.nonzero(resting)[0], bearing[resting]] = True
        ends = np.flatnonzero(counts.any(0))
        rates = self._freedoms.rates(
            self._screws, self._capsules.joints[ends], points[:, ends], vector.Z
        )
        equations.add(rates, heights[:, ends], ON_FLOOR * self._per_area * counts[:, ends])

    def _add_pairs(self, equations: _Equations, centres: Vectors) -> None:
        points, overlaps = self._capsules.nearest(centres)
        depths = overlaps - self._demands.overlaps
        if depths.max() <= 0:
            return
        # A limb that goes through another must not be pushed out on both sides.
        ways = points[0] - points[1]
        if self._demands.is_motion:
            inside = (depths > 0)[..., None]
            ways = series.smooth(ways * inside, PASSING_TIME * self._clip.fps) + ways / 10
        frames, pairs = np.arange(len(depths))[:, None], np.argsort(-depths)[:, :DEEPEST_PAIRS]
        ways, depths = vector.unit(ways[frames, pairs]), depths[frames, pairs]
        first, second = (
            self._freedoms.rates(self._screws, joints[pairs], each[frames, pairs], ways)
            for joints, each in zip(
                self._capsules.joints[2 * self._capsules.pairs], points, strict=True
            )
        )
        equations.add(second - first, depths, APART * self._per_area * (depths > 0))

    def _bends(self, pose: Pose) -> Floats:
        build = self._capsules.build
        bends = np.hstack([PosedLimbs(each, pose).bends for each in (build.knees, build.elbows)])
        return np.asarray((bends + np.pi / 2) % (2 * np.pi) - np.pi / 2)

    def _add_bends(self, equations: _Equations, pose: Pose) -> None:
        bends = self._bends(pose)
        errors = bends - np.clip(bends, *self._limits)
        rates = np.eye(len(self._firmness))[self._freedoms.bends]
        rates = np.broadcast_to(rates, (len(bends), *rates.shape))
        equations.add(rates, errors, BEND_LIMIT * (errors != 0))

    def _add_supports(self, equations: _Equations, centres: Vectors, held: Mask) -> None:
        ends, fps = self._capsules.supports[:, 0], self._clip.fps
        weights = held * np.where(_IS_TRUNK, TRUNK_STILL, STILL) * self._per_area * fps**2
        equations.add(*self._moves(ends, centres, _AXES[:2]), np.repeat(weights, 2, 1), 1)
        if self._demands.is_motion:
            equations.add(*self._moves(ends, centres, _AXES), CALM * self._per_area * fps**4, 2)

    def _add_balance(
        self, equations: _Equations, pose: Pose, centres: Vectors, resting: Mask
    ) -> None:
        """The centre of mass is pulled over the supports, or as far beside them as it speeds up."""
        joints, scale, fps = self._masses.joints, self._anatomy.scale, self._clip.fps
        centre, stencil, inner = self._masses.centre(pose), np.ones(1), slice(None)
        pressure, weights = centre[:, :2], BALANCE * self._per_area
        if self._demands.is_motion:
            fall = (centre[:, 2].mean() - self._demands.lowest.min()) / scale / GRAVITY * fps**2
            stencil, inner = np.array([-fall, 1 + 2 * fall, -fall]), slice(1, -1)
            pressure, weights = pressure[inner] - fall * np.diff(pressure, 2, axis=0), weights / 4
        spots = (centres[inner, self._capsules.supports[:, 0], :2] - pressure[:, None]) / scale
        edges = np.dstack([spots, np.ones(spots.shape[:2])]) * resting[inner, :, None]
        outside = beyond_cones(edges, np.tile(vector.Z, (len(edges), 1)))[:, :2] * scale
        self._toppled = self._toppled | (vector.length(outside) > TOPPLING * scale)[:, None]
        rates = [
            self._masses.of_joints
            @ self._freedoms.rates(self._screws, joints, pose.positions[:, joints], way)
            for way in _AXES[:2]
        ]
        equations.add_mixed(np.stack(rates, 1), outside, weights * self._toppled, stencil)
