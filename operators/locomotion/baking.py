"""Baking walks: read every route, let core walk each, write the strips."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.errors import MotionsmithError
from ...core.locomotion import Bake, Library, LocomotionOptions, bake, build_library
from ..common import progress
from ..common.base import naming
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.geometry.visibility import evaluated
from ..scene.units import metres_per_unit
from .ground import Terrain
from .library import AnalysisCache, ClipLibrary, library_actions
from .routes import Route, along_curve, behind_leader
from .speed import is_speed_keyed, speed_reader
from .writing import discard_unused_bakes, write_bake

MOST_ASKED = 200  # velocities kept for the sidebar's picture


@dataclass(frozen=True)
class WalkRecipe:
    """All that one character's walk is built from. It has a curve or a leader."""

    character: Object
    options: LocomotionOptions
    start: int | None  # None: where the scene or the leader does
    by_keys: bool  # whether keys on the speed count
    curve: Object | None
    leader: Object | None
    target: Object | None
    ground: Object | None


@dataclass(frozen=True)
class Baked:
    summary: str
    slip: float  # m/s
    is_beyond_library: bool


@dataclass(frozen=True)
class _Walk:
    recipe: WalkRecipe
    clips: ClipLibrary
    route: Route
    terrain: Terrain | None


def bake_walks(recipes: Sequence[WalkRecipe], transaction: Transaction) -> list[Baked]:
    # All is read first, since each write would make Blender evaluate the whole scene again.
    walks = _read(recipes, transaction)
    discard_unused_bakes({not_none(o.curve or o.leader) for o in recipes}, transaction)
    baked = []
    for walk in progress.steps(walks, 0.1):
        with naming(walk.recipe.character, len(recipes) > 1):
            baked.append(_bake(walk, transaction))
    return baked


def _read(recipes: Sequence[WalkRecipe], transaction: Transaction) -> list[_Walk]:
    scene, walks = transaction.scene, []
    lying = dict.fromkeys(obj for o in recipes for obj in (o.curve, o.ground) if obj)

    @cache
    def terrain_of(ground: Object, reach: float) -> Terrain:
        return Terrain(ground, depsgraph, metres_per_unit(scene), reach)

    with evaluated(lying) as depsgraph:
        libraries, shared = [], AnalysisCache()
        for recipe in recipes:
            with naming(obj := recipe.character, len(recipes) > 1):
                libraries.append(ClipLibrary(obj, library_actions(obj), transaction, shared))
        for recipe, clips in zip(recipes, libraries, strict=True):
            with naming(recipe.character, len(recipes) > 1):
                route, terrain = _route(recipe, clips, depsgraph, transaction), None
                if recipe.ground:
                    terrain = terrain_of(recipe.ground, clips.anatomy.size)
                    route = _draped(route, terrain, recipe.ground.name)
            walks.append(_Walk(recipe, clips, route, terrain))
    return walks


def _route(
    recipe: WalkRecipe, clips: ClipLibrary, depsgraph: Depsgraph, transaction: Transaction
) -> Route:
    options, obj, start, speed_at = recipe.options, recipe.character, recipe.start, None
    if recipe.leader:
        return behind_leader(
            clips, recipe.leader, start, options.end_frame, on_floor=not recipe.ground
        )
    if recipe.by_keys and is_speed_keyed(obj):
        speed_at = speed_reader(obj, transaction)
    elif not (options.end_frame or options.speed > 0):
        raise MotionsmithError("The speed is zero: raise it, or set an end frame")
    curve = not_none(recipe.curve)
    return along_curve(clips, curve, depsgraph, recipe.target, options, speed_at, start)


def _bake(walk: _Walk, transaction: Transaction) -> Baked:
    recipe, clips, route, obj = walk.recipe, walk.clips, walk.route, walk.recipe.character
    gaits = [clips.gaits(action) for action in progress.steps(library_actions(obj), 0, 0.4)]
    library = build_library(gaits, clips.anatomy, recipe.options.mirror)
    result = bake(library, route.trajectory, walk.terrain.heights if walk.terrain else None)
    progress.reach(0.7)

    followed = not_none(recipe.curve or recipe.leader)
    name = f"Walk {'along' if recipe.curve else 'with'} {followed.name}"
    if write_bake(clips, result.clip, followed, name, route.start, transaction):
        note = "removed the transitions of the earlier strip: insert them again"
        route = replace(route, notes=(*route.notes, note))
    _record(obj, name, route.start, library, result, transaction)
    return Baked(_summary(name, route, result), result.slip, bool(result.shortfalls))


def _draped(route: Route, terrain: Terrain, name: str) -> Route:
    positions, off = terrain.drape(route.trajectory.positions)
    route = replace(route, trajectory=replace(route.trajectory, positions=positions))
    if not off.any():
        return route
    first, last = route.start + np.flatnonzero(off)[[0, -1]]
    note = f'off the edge of "{name}" between frames {first} and {last}: kept the nearest height'
    return replace(route, notes=(*route.notes, note))


def _record(
    obj: Object, name: str, start: int, library: Library, result: Bake, transaction: Transaction
) -> None:
    # Only these are held until the end, where a crowd's clips would fill the memory.
    end, slip, shortfalls = start + len(result.clip) - 1, result.slip, result.shortfalls
    asked = result.velocities[:: len(result.velocities) // MOST_ASKED + 1]
    samples = library.velocities, library.mirrored
    scale = library.anatomy.scale

    def store() -> None:
        last = stored.for_writing(obj).last_bake
        last.name, last.first, last.last, last.slip = name, start, end, slip
        last.scale = scale
        last.shortfalls.clear()
        for n, shortfall in enumerate(shortfalls):
            row = last.shortfalls.add()
            row.name, row.advice = str(n), shortfall.advice
            row.first, row.last = start + shortfall.first, start + shortfall.last
        stored.set_samples(last.asked, asked)
        stored.set_samples(last.samples, *samples)
        transaction.scene.frame_start = min(transaction.scene.frame_start, start)
        transaction.scene.frame_end = max(transaction.scene.frame_end, end)

    transaction.on_success(store)


def _summary(name: str, route: Route, result: Bake) -> str:
    start, shortfalls = route.start, result.shortfalls
    parts = [
        f'Baked "{name}" over frames {start} to {start + len(result.clip) - 1}',
        f"foot slip {100 * result.slip:.1f} cm/s",
        *route.notes,
        *(
            f"frames {start + s.first} to {start + s.last} are beyond the library: add {s.advice}"
            for s in shortfalls[:3]
        ),
    ]
    return "; ".join(parts) + "; …" * (len(shortfalls) > 3)
