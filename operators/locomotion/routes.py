"""From a curve or a leader in the scene to the trajectory that core walks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from bpy.types import Depsgraph

from ...core import vector
from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from ...core.locomotion import Trajectory, follow_leader, follow_path
from ...core.rigs.matrices import transformed
from ...core.rigs.spaces import is_identity
from ..scene.actions.keys import require_length
from ..scene.geometry.curves import read_curve
from ..scene.geometry.meshes import shape_at
from ..scene.library import ClipLibrary
from ..scene.playing.sources import is_still, moving_range
from ..scene.units import metres_per_unit, playing_range
from .recipe import WalkRecipe
from .space import WalkSpace


@dataclass(frozen=True)
class Route:
    trajectory: Trajectory
    start: int  # the scene frame of its first
    notes: tuple[str, ...] = ()
    keeps_time: bool = False  # whether it is in step with something that moves


def along_curve(
    recipe: WalkRecipe,
    clips: ClipLibrary,
    space: WalkSpace,
    depsgraph: Depsgraph,
    speed_at: Callable[[Floats], Floats] | None,
) -> Route:
    """`speed_at` takes scene frames."""
    scene, options, curve, target = (
        clips.reader.scene,
        recipe.options,
        recipe.followed,
        recipe.target,
    )
    first = playing_range(scene)[0] if recipe.start is None else recipe.start
    from_world = np.linalg.pinv(space.to_world(np.array([first]))[0])
    with shape_at(curve, first, depsgraph) as at_start:
        line = read_curve(curve, at_start, metres_per_unit(scene))
    frames = _span(first, options.end_frame) if options.end_frame else None
    try:
        trajectory = follow_path(
            transformed(line.points, from_world),
            line.cyclic,
            options,
            clips.rig.fps,
            clips.anatomy.scale,
            speed_at=(lambda offsets: speed_at(first + offsets)) if speed_at else None,
            target_at=(lambda offsets: space.course_of(target, first + offsets)[0])
            if target
            else None,
            frames=frames,
            facing_offsets=line.facing_offsets,
        )
    except MotionsmithError as error:
        raise MotionsmithError(f'Curve "{curve.name}": {error}') from error
    if slides := bool(recipe.ground) and not (is_still(recipe.ground) and is_still(curve)):
        matrices = space.matrices_of(curve, first + np.arange(len(trajectory.facing)))
        if slides := not is_identity(sliding := matrices @ np.linalg.pinv(matrices[0])):
            trajectory = trajectory.carried(sliding)
    notes = (f'took the longest of the {line.splines} splines of "{curve.name}"',)
    return Route(trajectory, first, notes * (line.splines > 1), slides or not is_still(target))


def behind_leader(recipe: WalkRecipe, clips: ClipLibrary, space: WalkSpace) -> Route:
    """An end frame of 0 is that of the leader's animation."""
    leader, end = recipe.followed, recipe.options.end_frame
    first, last = moving_range(leader, clips.reader.scene)
    first = first if recipe.start is None else recipe.start
    frames = first + np.arange(_span(first, end or last) + 1.0)
    positions, headings = space.course_of(leader, frames)
    if abs(vector.to_planar(positions - positions[0])).max() < 1e-4 and np.ptp(headings) < 1e-4:
        raise MotionsmithError(
            f'Leader "{leader.name}" neither travels nor turns from frame {first} to '
            f"{end or last}: animate it"
        )
    if not recipe.ground:
        skin = clips.anatomy.foot_skin
        positions[:, 2] = (
            skin.resting_floor(clips.rig.skeleton) if skin and skin.stands else clips.floor
        )
    trajectory = follow_leader(positions, headings, clips.rig.fps, clips.anatomy.scale)
    return Route(trajectory, first, keeps_time=True)


def _span(first: int, last: int) -> int:
    if last <= first:
        raise MotionsmithError(f"The walk would end on frame {last}: end it after frame {first}")
    require_length(last - first)
    return last - first
