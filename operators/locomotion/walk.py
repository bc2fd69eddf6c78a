"""One character's walk, from being read until it is written."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ..scene.library import ClipLibrary
from .ground import Terrain
from .obstacles import Furnishing
from .recipe import WalkRecipe
from .repertoire import Repertoire
from .routes import Route
from .space import WalkSpace


@dataclass(frozen=True)
class Walk:
    recipe: WalkRecipe
    repertoire: Repertoire
    space: WalkSpace
    route: Route
    terrain: Terrain | None
    furnishing: Furnishing | None
    swells: bool = False  # whether the ground changes its shape
    is_cramped: bool = False  # whether it touches another walker, an obstacle or a cliff

    @property
    def clips(self) -> ClipLibrary:
        return self.repertoire.clips

    def frames(self, count: int | None = None) -> Floats:
        """Its first so many in the scene, or all of its route's."""
        return np.asarray(self.route.start + np.arange(count or len(self.route.trajectory)), float)

    def to_world(self, count: int) -> Floats:
        """From core's space, which is without the character's own stretch."""
        matrices: Floats = self.space.to_world(self.frames(count)) @ self.clips.rig.place.stretch
        return matrices
