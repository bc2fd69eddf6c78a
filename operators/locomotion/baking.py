"""Baking walks: read every route, let core walk each, write the strips."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Depsgraph

from ...core.arrays import Floats
from ...core.clip import Clip
from ...core.errors import MotionsmithError
from ...core.locomotion import Bake, Library, bake, build_library
from ...core.locomotion.terrain import riding
from ...core.rigs.spaces import is_identity
from ..common import progress
from ..common.base import naming
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..common.wording import sole_depth
from ..scene import stored
from ..scene.actions.keys import require_length
from ..scene.geometry.visibility import evaluated
from ..scene.library import AnalysisCache, ClipLibrary, library_actions
from ..scene.preparing import prepare_for_motion
from ..scene.units import extend_range
from .ground import Grounds, Terrain, heights_over_time
from .recipe import WalkRecipe
from .routes import Route, along_curve, behind_leader
from .space import WalkSpace
from .speed import is_speed_keyed, speed_reader
from .writing import discard_unused_bakes, write_bake

SAME_LEVEL, OFF_FLOOR = 0.005, 0.1  # of a leg
MOST_ASKED = 200  # velocities kept for the sidebar's picture


@dataclass(frozen=True)
class Baked:
    summary: str
    slip: float  # m/s
    depth: float | None  # m
    is_beyond_library: bool


@dataclass(frozen=True)
class _Walk:
    recipe: WalkRecipe
    clips: ClipLibrary
    space: WalkSpace
    route: Route  # without the character's own stretch, as is the terrain
    terrain: Terrain | None
    swells: bool  # whether the ground changes its shape


def bake_walks(recipes: Sequence[WalkRecipe], transaction: Transaction) -> list[Baked]:
    for recipe in recipes:
        prepare_for_motion(recipe.character, transaction)
    # All is read first, since each write would make Blender evaluate the whole scene again.
    walks = _read(recipes, transaction)
    discard_unused_bakes({recipe.followed for recipe in recipes}, transaction)
    baked = []
    for walk in progress.steps(walks, 0.1):
        with naming(walk.recipe.character, len(recipes) > 1):
            baked.append(_bake(walk, transaction))
    return baked


def _read(recipes: Sequence[WalkRecipe], transaction: Transaction) -> list[_Walk]:
    lying = dict.fromkeys(obj for o in recipes for obj in (o.curve, o.ground) if obj)
    with evaluated(lying) as depsgraph:
        libraries, shared, walks = [], AnalysisCache(), []
        for recipe in recipes:
            with naming(obj := recipe.character, len(recipes) > 1):
                libraries.append(ClipLibrary(obj, library_actions(obj), transaction, shared))
        grounds = Grounds(depsgraph, transaction)
        for recipe, clips in zip(recipes, libraries, strict=True):
            with naming(recipe.character, len(recipes) > 1):
                space = WalkSpace(recipe, clips.rig.place, transaction.scene)
                route = _route(recipe, clips, space, depsgraph)
                walks.append(_on_ground(_Walk(recipe, clips, space, route, None, False), grounds))
    return walks


def _route(recipe: WalkRecipe, clips: ClipLibrary, space: WalkSpace, depsgraph: Depsgraph) -> Route:
    options, obj, speed_at = recipe.options, recipe.character, None
    if recipe.leader:
        route = behind_leader(recipe, clips, space)
    else:
        if recipe.by_keys and is_speed_keyed(obj):
            speed_at = speed_reader(obj, clips.reader.transaction)
        elif not (options.end_frame or options.speed > 0):
            raise MotionsmithError("The speed is zero: raise it, or set an end frame")
        route = along_curve(recipe, clips, space, depsgraph, speed_at)
    require_length(len(route.trajectory.facing) - 1, len(clips.rig.channels.modes))
    if is_identity(stretch := clips.rig.place.stretch):
        return route
    return replace(route, trajectory=route.trajectory.carried(np.linalg.inv(stretch)))


def _on_ground(walk: _Walk, grounds: Grounds) -> _Walk:
    if not (ground := walk.recipe.ground):
        return walk
    route, (to_world,) = walk.route, _to_world(walk, 1)
    terrain = grounds.terrain(ground, route.start, to_world, walk.clips.anatomy.size)
    swells = grounds.changes_shape(ground, route.start, route.start + len(route.trajectory.facing))
    route = replace(_draped(route, terrain, ground.name), keeps_time=route.keeps_time or swells)
    return replace(walk, route=route, terrain=terrain, swells=swells)


def _to_world(walk: _Walk, count: int) -> Floats:
    """From core's space, on the walk's first so many frames."""
    frames = walk.route.start + np.arange(count, dtype=float)
    matrices: Floats = walk.space.to_world(frames) @ walk.clips.rig.place.stretch
    return matrices


def _on_swell(walk: _Walk, library: Library, clip: Clip, to_world: Floats) -> Clip:
    """It was walked on the ground as that is at the start, and now rises and falls with it."""
    ends, frames = library.knees.limbs.ends, walk.route.start + np.arange(len(clip), dtype=float)
    ankles, ground = clip.world_near(ends).positions[:, ends], not_none(walk.recipe.ground)
    reach, transaction = library.anatomy.size, walk.clips.reader.transaction
    heights = heights_over_time(
        ground, frames, np.linalg.pinv(to_world), ankles, reach, transaction
    )
    rises = heights - not_none(walk.terrain).heights(ankles)
    return riding(clip, library.anatomy, library.knees, rises)


def _bake(walk: _Walk, transaction: Transaction) -> Baked:
    recipe, clips, route, obj = walk.recipe, walk.clips, walk.route, walk.recipe.character
    gaits = [clips.gaits(action) for action in progress.steps(library_actions(obj), 0, 0.4)]
    library = build_library(gaits, clips.anatomy, recipe.options.mirror)
    library = replace(library, ball_height=library.ball_height + _standing_level(walk))
    result = bake(library, route.trajectory, walk.terrain.heights if walk.terrain else None)
    progress.reach(0.7)

    to_world = _to_world(walk, len(result.clip))
    clip = _on_swell(walk, library, result.clip, to_world) if walk.swells else result.clip

    name = f"Walk {'along' if recipe.curve else 'with'} {recipe.followed.name}"
    write_bake(clips, clip, to_world, route, recipe, name)
    _record(recipe, name, route.start, library, result, transaction)
    return Baked(_summary(name, route, result), result.slip, result.depth, bool(result.shortfalls))


def _standing_level(walk: _Walk) -> float:
    """How far above its route a character stands, that is modelled a little off its own floor."""
    anatomy, start = walk.clips.anatomy, walk.route.trajectory.positions[0, 2]
    if walk.terrain or not (anatomy.foot_skin and anatomy.foot_skin.stands):
        return 0.0
    level = anatomy.foot_skin.resting_floor(anatomy.skeleton)
    is_on_floor = min(abs(start), abs(start - walk.clips.floor)) < SAME_LEVEL * anatomy.size
    return (
        float(level - start)
        if is_on_floor and abs(level - start) < OFF_FLOOR * anatomy.size
        else 0.0
    )


def _draped(route: Route, terrain: Terrain, name: str) -> Route:
    positions, off = terrain.drape(route.trajectory.positions)
    route = replace(route, trajectory=replace(route.trajectory, positions=positions))
    if not off.any():
        return route
    first, last = route.start + np.flatnonzero(off)[[0, -1]]
    note = f'off the edge of "{name}" between frames {first} and {last}: kept the nearest height'
    return replace(route, notes=(*route.notes, note))


def _record(
    recipe: WalkRecipe,
    name: str,
    start: int,
    library: Library,
    result: Bake,
    transaction: Transaction,
) -> None:
    # Only these are held until the end, where a crowd's clips would fill the memory.
    end, slip, shortfalls = start + len(result.clip) - 1, result.slip, result.shortfalls
    asked = result.velocities[:: len(result.velocities) // MOST_ASKED + 1]
    samples = library.velocities, library.mirrored
    scale, depth = library.anatomy.scale, -1.0 if result.depth is None else result.depth

    def store() -> None:
        last = stored.for_writing(recipe.character).last_bake
        last.name, last.first, last.last, last.slip = name, start, end, slip
        last.scale, last.depth, last.route = scale, depth, recipe.followed
        last.shortfalls.clear()
        for n, shortfall in enumerate(shortfalls):
            row = last.shortfalls.add()
            row.name, row.advice = str(n), shortfall.advice
            row.first, row.last = start + shortfall.first, start + shortfall.last
        stored.set_samples(last.asked, asked)
        stored.set_samples(last.samples, *samples)
        extend_range(transaction.scene, end, start)

    transaction.on_success(store)


def _summary(name: str, route: Route, result: Bake) -> str:
    start, shortfalls = route.start, result.shortfalls
    parts = [
        f'Baked "{name}" over frames {start} to {start + len(result.clip) - 1}',
        f"foot slip {100 * result.slip:.1f} cm/s"
        + ("" if result.depth is None else f", {sole_depth(result.depth)}"),
        *route.notes,
        *(
            f"frames {start + s.first} to {start + s.last} are beyond the library: add {s.advice}"
            for s in shortfalls[:3]
        ),
    ]
    return "; ".join(parts) + "; …" * (len(shortfalls) > 3)
