"""From a curve or a leader in the scene to the trajectory that core walks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Object

from ..core import vector
from ..core.arrays import Floats
from ..core.errors import MotionsmithError
from ..core.locomotion import LocomotionOptions, Trajectory, follow_leader, follow_path
from .scene.curves import read_curve
from .scene.leader import Watched
from .scene.library import Reader
from .scene.present import present
from .scene.rig import metres_per_unit


@dataclass(frozen=True)
class Route:
    trajectory: Trajectory
    start: int  # the scene frame of its first
    notes: tuple[str, ...] = ()


def along_curve(
    context: Context,
    reader: Reader,
    curve: Object,
    target: Watched | None,
    options: LocomotionOptions,
    speed_at: Callable[[Floats], Floats] | None,
    start: int | None,
) -> Route:
    """`speed_at` takes scene frames."""
    scene = present(context.scene)
    first = scene.frame_start if start is None else start
    line = read_curve(curve, context.evaluated_depsgraph_get(), metres_per_unit(scene))
    frames = _span(first, options.end_frame) if options.end_frame else None
    try:
        trajectory = follow_path(
            line.points,
            line.cyclic,
            options,
            reader.rig.fps,
            reader.anatomy.scale,
            speed_at=(lambda offsets: speed_at(first + offsets)) if speed_at else None,
            target_at=(lambda offsets: target.positions(first + offsets)) if target else None,
            frames=frames,
            facing_offsets=line.facing_offsets,
        )
    except MotionsmithError as error:
        raise MotionsmithError(f'Curve "{curve.name}": {error}') from error
    notes = (f'took the longest of the {line.splines} splines of "{curve.name}"',)
    return Route(trajectory, first, notes if line.splines > 1 else ())


def behind_leader(
    reader: Reader, leader: Watched, start: int | None, end: int, *, on_floor: bool
) -> Route:
    """An `end` of 0 is that of the leader's animation."""
    first, last = leader.frame_range()
    first = first if start is None else start
    frames = first + np.arange(_span(first, end or last) + 1.0)
    positions, headings = leader.positions(frames), leader.headings(frames)
    if abs(vector.to_planar(positions - positions[0])).max() < 1e-4 and np.ptp(headings) < 1e-4:
        raise MotionsmithError(
            f'Leader "{leader.object.name}" neither travels nor turns from frame {first} to '
            f"{end or last}: animate it"
        )
    if on_floor:
        positions[:, 2] = reader.floor
    return Route(follow_leader(positions, headings, reader.rig.fps, reader.anatomy.scale), first)


def _span(first: int, last: int) -> int:
    if last <= first:
        raise MotionsmithError(f"The walk would end on frame {last}: end it after frame {first}")
    return last - first
