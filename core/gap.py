"""The smoothest curve across the gap between two clips, under soft targets and hard bounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import banded, series
from .arrays import Floats

PAD = 2  # known frames beyond each cut, which give it a velocity and an acceleration
JERK_TIME = 0.045  # seconds for which an acceleration at a cut carries on
FREEDOM_TIME = 0.25  # seconds of a gap's length over which rules take over from momentum
_BOUND_WEIGHT, _MOST_ROUNDS = 1e8, 64
_REACH = 3  # frames that the highest derivative, jerk, links
_DIFFERENCES = [np.diff(np.eye(order + 1), order, axis=0)[0] for order in range(_REACH + 1)]


@dataclass(frozen=True, eq=False)
class DerivativeTarget:
    """Keep a derivative near a target. Arrays have one entry per difference of that order."""

    order: int  # 0: value, 1: velocity, 2: acceleration
    weight: Floats | float  # against 1 for acceleration, so 1/seconds² for a velocity
    target: Floats | float = 0.0
    spring: Floats | float = 0.0  # an acceleration's target grows by this times the value itself


@dataclass(frozen=True, eq=False)
class Gap:
    """Curves hold the padding, both cuts, and the unknown frames between them."""

    frames: int  # from cut to cut
    fps: float

    def __len__(self) -> int:
        return self.frames + 1 + 2 * PAD

    @property
    def seconds(self) -> float:
        return self.frames / self.fps

    @property
    def inner(self) -> slice:
        return slice(PAD + 1, -PAD - 1)

    @property
    def freedom(self) -> float:
        """0 to 1. Over a few frames, momentum predicts motion better than any rule does."""
        return float(series.smoothstep(self.seconds / FREEDOM_TIME - 0.6))

    @cached_property
    def times(self) -> Floats:
        return (np.arange(len(self)) - PAD) / self.fps

    @cached_property
    def progress(self) -> Floats:
        return np.clip(self.times / self.seconds, 0, 1)

    def _stencil(self, order: int) -> Floats:
        """What a derivative makes of consecutive frames."""
        stencil: Floats = _DIFFERENCES[order] * self.fps**order
        return stencil

    def _stiffness(self, stencil: Floats, weight: Floats | float) -> Floats:
        """The banded matrix of a derivative's weighted squares."""
        order, bands = stencil.shape[-1] - 1, np.zeros((len(self), 2 * _REACH + 1))
        weighted = np.asarray(weight)[..., None] * stencil
        for n in range(order + 1):
            bands[n : len(self) - order + n, _REACH - n : _REACH - n + order + 1] += (
                stencil[..., n, None] * weighted
            )
        return bands

    @cached_property
    def _smoothness(self) -> Floats:
        return self._stiffness(self._stencil(2), 1.0) + self._stiffness(
            self._stencil(3), JERK_TIME**2
        )

    def share(self, start: float, stop: float, order: int = 0) -> Floats:
        """How much of each difference of an order lies between two times, 0 to 1."""
        centres = self.times[: len(self) - order] + order / 2 / self.fps
        inside = np.minimum(centres + 0.5 / self.fps, stop) - np.maximum(
            centres - 0.5 / self.fps, start
        )
        share: Floats = np.clip(inside * self.fps, 0, 1)
        return share

    def from_cuts(self, values: Floats, seconds: float) -> Floats:
        """The values at the two cuts, blended across the gap and fading in about `seconds`."""
        h, away = series.smoothstep(self.progress), np.array([self.progress, 1 - self.progress])
        fading = np.array([1 - h, h]) * np.exp(-((away * self.seconds / seconds) ** 2) / 2)
        return np.asarray(fading.T @ values[[PAD, -PAD - 1]])

    def cover(self, depths: Floats, seconds: float) -> Floats:
        """The contact solver's `Ease`. It leaves the clips alone, and tolerates what they do."""
        known = np.maximum(depths, 0)
        before, after, h = known[: PAD + 1].max(0), known[-PAD - 1 :].max(0), self.progress[:, None]
        needed = (depths - before * (1 - h) - after * h).max(1)
        if needed[self.inner].max(initial=0) <= 0:
            return np.zeros(len(self))
        return self.fill(np.zeros(len(self)), DerivativeTarget(0, seconds**-4), low=needed)

    def fill(
        self,
        curve: Floats,
        *targets: DerivativeTarget,
        low: Floats | None = None,
        high: Floats | None = None,
    ) -> Floats:
        """A copy of `curve` with new inner frames. Bounds are for real, 1D curves."""
        inner = self.inner
        filled = np.array(curve)
        if self.frames < 2:
            return filled
        matrix, pull = self._smoothness, np.zeros_like(filled)
        for wanted in targets:
            stencil = self._stencil(wanted.order)
            sprung = (
                stencil - np.outer(wanted.spring, (0, 1, 0)) if np.ndim(wanted.spring) else stencil
            )
            matrix = matrix + self._stiffness(sprung, wanted.weight)
            if np.ndim(wanted.target) or wanted.target:
                weighted = wanted.weight * wanted.target + np.zeros(len(self) - wanted.order)
                pull = pull + np.convolve(weighted, stencil)
                pull[1:-1] -= weighted * wanted.spring if np.ndim(wanted.spring) else 0
        filled[inner] = 0
        system, pull = matrix[inner], (pull - banded.product(matrix, filled))[inner]
        filled[inner] = banded.solve(system, pull)
        if low is not None or high is not None:
            bounds = [None if bound is None else bound[inner] for bound in (low, high)]
            filled[inner] = _bounded(system, pull, filled[inner], *bounds)
        return filled


def _bounded(
    system: Floats, pull: Floats, values: Floats, low: Floats | None, high: Floats | None
) -> Floats:
    """Stiff springs hold the values that pass a bound, and let go of those that no longer do."""
    held = np.zeros(len(values), bool)
    stiffness = max(_BOUND_WEIGHT, 20 * system[:, _REACH].max())
    for _ in range(min(8 + len(values), _MOST_ROUNDS)):
        allowed = np.clip(values, low, high)
        passing = allowed != values
        if np.array_equal(passing, held):
            break
        held = passing
        springs = stiffness * held
        sprung = system.copy()
        sprung[:, _REACH] += springs
        values = banded.solve(sprung, pull + springs * allowed)
    return np.clip(values, low, high)
