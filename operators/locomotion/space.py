"""The space that a walk is made in, where what the feet stand on keeps still."""

import numpy as np
from bpy.types import Object, Scene

from ...core import vector
from ...core.arrays import Floats
from ...core.rigs import spaces
from ..scene.playing.sources import is_still, shared_carrier
from ..scene.playing.stepping import world_matrices
from ..scene.rigs.object_place import ObjectPlace
from ..scene.units import in_metres, playing_range
from .recipe import WalkRecipe

_SURVEYED_FRAMES = 17  # enough to see whether a deck rocks


class WalkSpace:
    """It rides on the ground, or else on the curve, or on what carries both leader and character.

    It is the world on the scene's first frame, but for the tilt of a deck that rocks.
    """

    def __init__(self, recipe: WalkRecipe, place: ObjectPlace, scene: Scene) -> None:
        self._scene, character = scene, recipe.character
        support = recipe.ground or recipe.curve or shared_carrier(character, recipe.followed)
        self._support = None if is_still(support) else support
        self._in_support = np.eye(4)
        if self._support:
            frames = np.linspace(*playing_range(scene), _SURVEYED_FRAMES)
            seen = self._matrices(self._support, frames)
            self._in_support = np.linalg.pinv(seen[0])
            ups = vector.unit((seen @ self._in_support)[:, :3, 2])
            if abs(ups - vector.Z).max() > spaces.ALIGNED:
                deck = shared_carrier(character, self._support) or self._support
                up = spaces.highest_axis(self._matrices(deck, frames[:1])[0])
                self._in_support = self._in_support @ spaces.about(place.origin, spaces.tilt_to(up))

    def to_world(self, frames: Floats) -> Floats:
        """(frames, 4, 4), in metres."""
        if self._support is None:
            return np.broadcast_to(np.eye(4), (len(frames), 4, 4))
        matrices: Floats = self._matrices(self._support, frames) @ self._in_support
        return matrices

    def matrices_of(self, obj: Object, frames: Floats) -> Floats:
        """(frames, 4, 4): from an object's own space to this one."""
        matrices: Floats = np.linalg.pinv(self.to_world(frames)) @ self._matrices(obj, frames)
        return matrices

    def _matrices(self, obj: Object, frames: Floats) -> Floats:
        return in_metres(world_matrices([obj], frames)[:, 0], self._scene)
