"""How frames move when clips are joined, so that what was in step with them can follow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats

_LEAST_SPAN = 0.25  # frames: a cut that opens into a transition still has an inverse


@dataclass(frozen=True)
class TimeMap:
    """Linear between its knots. Beyond them, frames move as the outermost does."""

    old: Sequence[float] = (0.0,)
    new: Sequence[float] = (0.0,)

    @classmethod
    def of(cls, parts: Sequence[tuple[float, float, float]]) -> "TimeMap":
        """From the first frame, the last frame and the shift of each stretch that moves whole.

        Where two overlapped, they part in the middle. One that was wholly hidden is in step with
        nothing.
        """
        knots: list[tuple[float, float]] = []
        for n, (first, last, shift) in enumerate(parts):
            if n:
                first = max(first, (first + parts[n - 1][1]) / 2)
            if n + 1 < len(parts):
                last = min(last, (last + parts[n + 1][0]) / 2 - _LEAST_SPAN)
            if last <= first or (n and parts[n][0] <= parts[n - 1][0]):
                return cls()
            knots += [(first, first + shift), (last, last + shift)]
        old, new = zip(*knots, strict=True)
        return cls(old, new) if (np.diff([old, new]) > 0).all() else cls()

    def __call__(self, frames: Floats) -> Floats:
        moved: Floats = frames + np.interp(frames, self.old, np.subtract(self.new, self.old))
        return moved

    @property
    def is_still(self) -> bool:
        return bool(np.allclose(self.old, self.new, rtol=0, atol=1e-3))

    @property
    def inverse(self) -> "TimeMap":
        return TimeMap(self.new, self.old)

    def then(self, other: "TimeMap") -> "TimeMap":
        old = np.unique([*self.old, *self.inverse(np.array(other.old))])
        return TimeMap(old.tolist(), other(self(old)).tolist())

    def moved(self, frames: float) -> "TimeMap":
        """The same, for a chain that lies so much later."""
        return TimeMap(*(np.add([self.old, self.new], frames).tolist()))

    def pushed(self, frames: Sequence[float]) -> "TimeMap":
        """The same, if each of the parts that it was made `of` had lain so much later."""
        if len(self.old) != 2 * len(frames):
            return self
        spacing = np.arange(len(self.old)) * _LEAST_SPAN
        old = np.add(self.old, np.repeat(frames, 2)) - spacing
        return TimeMap((np.minimum.accumulate(old[::-1])[::-1] + spacing).tolist(), self.new)

    def shifts(self, first: float, last: float) -> Floats:
        """Of both ends and of the knots between, which is all that there are."""
        frames = np.array([first, *(knot for knot in self.old if first < knot < last), last])
        return np.asarray(self(frames) - frames)
