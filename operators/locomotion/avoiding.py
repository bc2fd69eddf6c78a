"""Letting the walks of one bake give way to each other, and to those baked before."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...core import vector
from ...core.anatomy.role_names import count_pairs
from ...core.locomotion import Facing, Trajectory
from ...core.locomotion.crowd import LAGS, Pedestrian, give_way
from ...core.locomotion.itinerary import Itinerary
from ...core.locomotion.obstacles import Girth
from ...core.locomotion.yielding import TICK
from ...core.rigs.matrices import transformed
from ..scene import stored
from ..scene.nla.listing import playing_strips
from .obstacles import free_beside
from .routes import Setting
from .walk import Walk


def giving_way(
    walks: Sequence[Walk], setting: Setting, ignored: Collection[Object], scene: Scene
) -> list[Walk]:
    """Those that are to avoid others do. All meet in the space of the first."""
    if not any(walk.recipe.options.avoid for walk in walks):
        return list(walks)
    ours = [walk.recipe.character for walk in walks]
    others = [obj for obj in _baked_walkers(scene) if obj not in ours and obj not in ignored]
    walkers = [_pedestrian(walk, walks[0], setting) for walk in walks]
    walkers += [_bystander(obj, walks) for obj in others]
    if len(walkers) < 2:
        return list(walks)
    names, found = [obj.name for obj in (*ours, *others)], []
    for walk, (itinerary, meeting) in zip(walks, give_way(walkers), strict=False):
        route = replace(walk.route, itinerary=itinerary)
        if meeting := meeting if walk.recipe.options.avoid else None:
            route = route.noting(
                f'comes within {100 * meeting.distance:.0f} cm of "{names[meeting.other]}" '
                f"on frame {meeting.frame}: give them more room or other start frames"
            )
        found.append(replace(walk, route=route, is_cramped=bool(meeting)))
    return found


def _baked_walkers(scene: Scene) -> list[Object]:
    return [
        obj
        for obj in scene.objects
        if obj.type == "ARMATURE"
        and obj.is_property_set("motionsmith")
        and stored.of(obj).last_bake.name
        and playing_strips(obj)
        and not obj.hide_render
    ]


def _pedestrian(walk: Walk, first: Walk, setting: Setting) -> Pedestrian:
    route, options, frames = walk.route, walk.recipe.options, walk.frames()
    if walk.terrain:
        route = route.along(
            replace(route.trajectory, positions=walk.terrain.drape(route.trajectory.positions)[0])
        )
    track = route.trajectory.positions
    if not (walk.space.is_still and first.space.is_still):
        across = np.linalg.pinv(first.space.to_world(frames)) @ walk.space.to_world(frames)
        track = transformed(track[:, None], across)[:, 0]
    girth = setting.girth(walk.repertoire, options.style)
    return Pedestrian(
        route.itinerary,
        route.start,
        girth,
        track,
        options.avoid,
        route.keeps_time,
        options.facing is Facing.PATH,
        free_beside(walk.terrain, walk.furnishing, girth.scale),
    )


def _bystander(obj: Object, walks: Sequence[Walk]) -> Pedestrian:
    """As it plays, for as long as the walks could last."""
    fps, first = walks[0].repertoire.fps, min(walk.route.start for walk in walks)
    last = max(walk.frames()[-1] for walk in walks) + LAGS[-1][-1] * TICK * fps
    last = min(last, max(strip.frame_end for _, strip in playing_strips(obj)))
    track, facing = walks[0].space.course_of(obj, np.arange(first, max(last, first + fps) + 1))
    itinerary = Itinerary(Trajectory(fps, track, facing))
    girth = replace(Girth.usual(stored.of(obj).last_bake.scale), half_length=_half_length(obj))
    return Pedestrian(itinerary, first, girth, track, False)


def _half_length(obj: Any) -> float:
    """Of an animal, from the middle of its legs to its farthest bone; 0 for anyone else."""
    bones = obj.pose.bones
    roles = {role.name: bones[role.bone] for role in stored.of(obj).roles if role.bone in bones}
    if count_pairs(roles) < 2 or "hips" not in roles:
        return 0.0
    thighs = [obj.matrix_world @ bone.head for name, bone in roles.items() if "thigh" in name]
    body = [obj.matrix_world @ bone.tail for bone in roles["hips"].children_recursive]
    return float(abs(vector.to_planar(np.array(body) - np.mean(thighs, 0))).max(initial=0))
