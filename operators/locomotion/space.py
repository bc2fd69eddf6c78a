"""The space that a walk is made in, where what the feet stand on keeps still."""

import numpy as np
from bpy.types import Object, Scene

from ...core import body, series, vector
from ...core.anatomy import Anatomy
from ...core.arrays import Floats, Vectors
from ...core.rigs import spaces
from ...core.skeleton import Pose
from ..common.transaction import Transaction
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, animations_of, is_still, shared_carrier
from ..scene.playing.stepping import world_matrices
from ..scene.rigs.object_place import ObjectPlace
from ..scene.rigs.roles import anatomy_of, bones_of
from ..scene.units import frame_rate, in_metres, playing_range
from .recipe import WalkRecipe

_SWAY_TIME = 0.6  # seconds that smooth a walker's sway away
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

    @property
    def is_still(self) -> bool:
        return self._support is None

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

    def course_of(self, obj: Object, frames: Floats) -> tuple[Vectors, Floats]:
        """Its positions and headings here. Of an animated character, those of the body."""
        is_animated = obj.type == "ARMATURE" and any(
            each.moves_bones for each in animations_of(obj, Stack())
        )
        if not (seen := is_animated and self._body(obj, frames)):
            return places_of(self.matrices_of(obj, frames))
        pose, anatomy = seen
        facing = body.facing(pose, anatomy) * (-1 if obj.matrix_world.is_negative else 1)
        feet = pose.positions[:, anatomy.feet, 2].min(1)
        track = np.column_stack(
            [body.pelvis(pose, anatomy)[:, :2], feet, np.unwrap(np.angle(facing))]
        )
        track = series.smooth_within_ends(track, _SWAY_TIME * frame_rate(self._scene))
        return track[:, :3], track[:, 3]

    def sight_of(self, obj: Object, frames: Floats) -> Vectors:
        """What one looks at: a character's head, or else the object's origin."""
        if (seen := obj.type == "ARMATURE" and self._body(obj, frames)) and seen[1].spine:
            return seen[0].positions[:, seen[1].spine[-1]]
        return places_of(self.matrices_of(obj, frames))[0]

    def _body(self, obj: Object, frames: Floats) -> tuple[Pose, Anatomy] | None:
        """If it has legs."""
        with Transaction() as scratch:
            reader = Reader(obj, [Stack()], scratch)
            is_plain = self.is_still and not obj.matrix_world.is_negative
            clip = reader.clip(
                Stack(), frames, None if is_plain else np.linalg.pinv(self.to_world(frames))
            )
            anatomy = anatomy_of(obj, *reader.detect_roles())
        if not anatomy.legs:
            return None
        joints = bones_of(anatomy, reader.channels.index)
        return Pose(clip.world.rotations[:, joints], clip.world.positions[:, joints]), anatomy

    def _matrices(self, obj: Object, frames: Floats) -> Floats:
        return in_metres(world_matrices([obj], frames)[:, 0], self._scene)


def places_of(matrices: Floats) -> tuple[Vectors, Floats]:
    """An object's positions, and the unwrapped headings of its -Y axis from +X."""
    headings = np.unwrap(np.angle(vector.to_planar(-matrices[:, :3, 1])))
    return matrices[:, :3, 3].copy(), headings
