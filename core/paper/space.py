"""The world, as a sheet that is off the table has it in its own space."""

from dataclasses import dataclass

import numpy as np

from .. import vector
from ..arrays import Vectors


@dataclass(frozen=True, eq=False)
class Space:
    fps: float
    up: Vectors  # unit
    floor: float = -np.inf  # its height along that, in metres

    @property
    def downward(self) -> complex:
        """On the sheet; or from its +Y edge, if it lies about level."""
        down = -complex(vector.to_planar(self.up))
        return down / abs(down) if abs(down) > 0.5 else -1j
