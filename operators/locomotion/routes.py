"""From a curve or a leader in the scene to the trajectory that core walks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...core import vector
from ...core.arrays import Floats, Vectors
from ...core.errors import MotionsmithError
from ...core.locomotion import LocomotionOptions, Trajectory, follow_leader, follow_path
from ..scene.geometry.curves import read_curve
from ..scene.playing.sources import moving_range
from ..scene.playing.stepping import world_matrices
from ..scene.units import metres_per_unit
from .library import ClipLibrary


@dataclass(frozen=True)
class Route:
    trajectory: Trajectory
    start: int  # the scene frame of its first
    notes: tuple[str, ...] = ()


def along_curve(
    clips: ClipLibrary,
    curve: Object,
    depsgraph: Depsgraph,
    target: Object | None,
    options: LocomotionOptions,
    speed_at: Callable[[Floats], Floats] | None,
    start: int | None,
) -> Route:
    """`speed_at` takes scene frames."""
    scene = clips.reader.scene
    first = scene.frame_start if start is None else start
    line = read_curve(curve, depsgraph, metres_per_unit(scene))
    frames = _span(first, options.end_frame) if options.end_frame else None
    try:
        trajectory = follow_path(
            line.points,
            line.cyclic,
            options,
            clips.rig.fps,
            clips.anatomy.scale,
            speed_at=(lambda offsets: speed_at(first + offsets)) if speed_at else None,
            target_at=(lambda offsets: places_of(target, first + offsets, scene)[0])
            if target
            else None,
            frames=frames,
            facing_offsets=line.facing_offsets,
        )
    except MotionsmithError as error:
        raise MotionsmithError(f'Curve "{curve.name}": {error}') from error
    notes = (f'took the longest of the {line.splines} splines of "{curve.name}"',)
    return Route(trajectory, first, notes if line.splines > 1 else ())


def behind_leader(
    clips: ClipLibrary, leader: Object, start: int | None, end: int, *, on_floor: bool
) -> Route:
    """An `end` of 0 is that of the leader's animation."""
    first, last = moving_range(leader, clips.reader.scene)
    first = first if start is None else start
    frames = first + np.arange(_span(first, end or last) + 1.0)
    positions, headings = places_of(leader, frames, clips.reader.scene)
    if abs(vector.to_planar(positions - positions[0])).max() < 1e-4 and np.ptp(headings) < 1e-4:
        raise MotionsmithError(
            f'Leader "{leader.name}" neither travels nor turns from frame {first} to '
            f"{end or last}: animate it"
        )
    if on_floor:
        positions[:, 2] = clips.floor
    return Route(follow_leader(positions, headings, clips.rig.fps, clips.anatomy.scale), first)


def places_of(obj: Object, frames: Floats, scene: Scene) -> tuple[Vectors, Floats]:
    """Its positions in metres, and the unwrapped headings of its -Y axis from +X."""
    matrices = world_matrices([obj], frames)[:, 0]
    headings = np.unwrap(np.angle(vector.to_planar(-matrices[:, :3, 1])))
    return matrices[:, :3, 3] * metres_per_unit(scene), headings


def _span(first: int, last: int) -> int:
    if last <= first:
        raise MotionsmithError(f"The walk would end on frame {last}: end it after frame {first}")
    return last - first
