"""Where an object is and which way it faces, frame by frame, as Blender evaluates it."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core import vector
from ...core.arrays import Floats, Vectors
from .evaluation import keeping_frame
from .present import present
from .rig import metres_per_unit
from .strips import playing_tracks


class Watched:
    """Each frame is evaluated once, and an object that nothing moves only once in all."""

    def __init__(self, obj: Object, context: Context) -> None:
        self.object, self._context = obj, context
        self._movers = _movers(obj)
        self._still = not any(
            mover.rigid_body
            or mover.constraints
            or mover.parent_type != "OBJECT"
            or mover.animation_data
            for mover in self._movers
        )
        self._seen: dict[int, Floats] = {}
        self.company = [self]  # all that are looked at whenever a frame is evaluated

    def frame_range(self) -> tuple[int, int]:
        """That of the animation that moves it, or else the scene's."""
        frames = [
            frame
            for mover in self._movers
            for block in (mover, mover.data if mover.type == "CURVE" else None)
            for frame in _keyed_ends(block)
        ]
        if frames and max(frames) > min(frames):
            return math.floor(min(frames)), math.ceil(max(frames))
        scene = present(self._context.scene)
        return scene.frame_start, scene.frame_end

    def positions(self, frames: Floats) -> Vectors:
        """In metres."""
        return self._matrices(frames)[..., :3, 3] * metres_per_unit(present(self._context.scene))

    def headings(self, frames: Floats) -> Floats:
        """Of its -Y axis, from +X, unwrapped."""
        return np.unwrap(np.angle(vector.to_planar(-self._matrices(frames)[..., :3, 1])))

    def _matrices(self, frames: Floats) -> Floats:
        if self._still:
            return np.broadcast_to(self._now(), (*np.shape(frames), 4, 4))
        ends = np.array([np.floor(frames), np.ceil(frames)], int)
        self._visit(set(ends.ravel().tolist()) - self._seen.keys())
        seen = np.array([self._seen[frame] for frame in ends.ravel().tolist()])
        below, above = seen.reshape(*ends.shape, 4, 4)
        matrices: Floats = below + (above - below) * (frames - ends[0])[..., None, None]
        return matrices

    def _visit(self, frames: Iterable[int]) -> None:
        if not (ordered := sorted(frames)):
            return
        scene = present(self._context.scene)
        with keeping_frame(scene):
            for frame in ordered:
                scene.frame_set(frame)
                for member in self.company:
                    member._seen[frame] = member._now()

    def _now(self) -> Floats:
        evaluated = self.object.evaluated_get(self._context.evaluated_depsgraph_get())
        return np.array(evaluated.matrix_world, float)


def watch_together(objects: Iterable[Object], context: Context) -> dict[Object, Watched]:
    """Setting a frame evaluates the whole scene, so one pass serves every leader of a crowd."""
    watched = {obj: Watched(obj, context) for obj in objects}
    company = list(watched.values())
    for member in company:
        member.company = company
    return watched


def _movers(obj: Object) -> list[Object]:
    """The object, its parents and its constraints' targets, and theirs."""
    found = [obj]
    for member in found:
        holders = [h for c in member.constraints for h in (c, *getattr(c, "targets", ()))]
        for other in (member.parent, *(getattr(holder, "target", None) for holder in holders)):
            if other and other not in found:
                found.append(other)
    return found


def _keyed_ends(block: Any) -> list[float]:
    if not (data := block and block.animation_data):
        return []
    strips = [strip for track in playing_tracks(data) for strip in track.strips if not strip.mute]
    ends = [frame for strip in strips for frame in (strip.frame_start, strip.frame_end)]
    if data.action and (keys := data.action.frame_range)[1] > keys[0]:
        ends += keys[:]
    return ends
