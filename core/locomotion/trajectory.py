"""Where a character is and which way it faces, frame by frame."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices, Vectors
from ..placement import Placement
from ..rigs.matrices import transformed

# (..., 3) points -> the height of the ground at each. A point's own height is a first guess.
Ground: TypeAlias = Callable[[Vectors], Floats]


@dataclass(frozen=True, eq=False)
class Trajectory:
    """It starts and ends at rest, and has no jumps in velocity."""

    fps: float
    positions: Vectors  # (frames, 3): the point on the floor beneath the pelvis
    facing: Floats  # (frames,): from +X, unwrapped

    def __len__(self) -> int:
        return len(self.facing)

    def __getitem__(self, frames: slice | Indices) -> "Trajectory":
        return Trajectory(self.fps, self.positions[frames], self.facing[frames])

    def at(self, frames: Floats) -> "Trajectory":
        """At fractional frames, holding its ends."""
        return Trajectory(
            self.fps, series.at(self.positions, frames), series.at(self.facing, frames)
        )

    def placement(self, frame: int, rise: float = 0.0) -> Placement:
        """What takes a stand at the origin that faces +X to that frame's."""
        return Placement.taking(-vector.Z * rise, self.positions[frame], float(self.facing[frame]))

    def placed(self, placement: Placement) -> "Trajectory":
        return Trajectory(self.fps, placement.points(self.positions), self.facing + placement.turn)

    def carried(self, matrices: Floats) -> "Trajectory":
        """Through one 4×4 matrix, or one for each frame."""
        ahead = self.positions + vector.from_planar(np.exp(1j * self.facing))
        here, there = transformed(np.stack([self.positions, ahead], 1), matrices).swapaxes(0, 1)
        return Trajectory(self.fps, here, np.unwrap(np.angle(vector.to_planar(there - here))))

    @cached_property
    def velocities(self) -> Floats:
        """(frames, 3): forward, angular and lateral; left is positive."""
        over_ground = series.rate(vector.to_planar(self.positions), self.fps)
        own = over_ground * np.exp(-1j * self.facing)
        return np.column_stack([own.real, series.rate(self.facing, self.fps), own.imag])
