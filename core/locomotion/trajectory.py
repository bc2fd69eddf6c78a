"""Where a character is and which way it faces, frame by frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import series, vector
from ..arrays import Floats, Vectors
from ..rigs.matrices import transformed


@dataclass(frozen=True, eq=False)
class Trajectory:
    """It starts and ends at rest, and has no jumps in velocity."""

    fps: float
    positions: Vectors  # (frames, 3): the point on the floor beneath the pelvis
    facing: Floats  # (frames,): from +X, unwrapped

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
