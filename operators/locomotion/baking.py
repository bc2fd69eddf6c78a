"""Baking walks: read every route, let core walk each, write the strips."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...core import vector
from ...core.arrays import Vectors
from ...core.locomotion import Bake, Library
from ...core.locomotion.obstacles import CLIFF
from ...core.rigs.matrices import transformed
from ...core.rigs.spaces import is_identity
from ..common import progress
from ..common.base import naming
from ..common.transaction import Transaction
from ..common.wording import counted, sole_depth
from ..scene import stored
from ..scene.geometry.visibility import evaluated
from ..scene.library import AnalysisCache
from ..scene.playing.sources import is_still
from ..scene.preparing import prepare_for_motion
from ..scene.units import extend_range
from .avoiding import giving_way
from .performing import perform
from .recipe import WalkRecipe
from .repertoire import Repertoire
from .routes import Route, RouteReader, Setting
from .walk import Walk
from .writing import discard_unused_bakes, write_bake

MOST_ASKED = 200  # velocities kept for the sidebar's picture
EYE_LEVEL, LAST_STEPS = 0.92, 3.0  # of a body's height; seconds that a walk may outlast its route


@dataclass(frozen=True)
class Baked:
    summary: str
    slip: float  # m/s
    depth: float | None  # m
    is_beyond_library: bool
    is_cramped: bool  # whether it touches another walker, an obstacle or a cliff


def bake_walks(
    recipes: Sequence[WalkRecipe], transaction: Transaction, ignored: Collection[Object] = ()
) -> list[Baked]:
    """Walkers that are `ignored` are not avoided."""
    for recipe in recipes:
        prepare_for_motion(recipe.character, transaction)
    # All is read first, since each write would make Blender evaluate the whole scene again.
    lying, walks = dict.fromkeys(obj for o in recipes for obj in (o.curve, o.ground) if obj), []
    with evaluated(lying) as depsgraph:
        repertoires, shared, is_crowd = [], AnalysisCache(), len(recipes) > 1
        for recipe in progress.steps(recipes, 0, 0.05):
            with naming(recipe.character, is_crowd):
                repertoires.append(Repertoire(recipe, transaction, shared))
        setting = Setting(depsgraph, transaction)
        for recipe, repertoire in progress.steps(
            [*zip(recipes, repertoires, strict=True)], 0.05, 0.2
        ):
            with naming(recipe.character, is_crowd):
                reader = RouteReader(recipe, repertoire, setting)
                walks.append(
                    Walk(
                        recipe,
                        repertoire,
                        reader.space,
                        reader.read(),
                        reader.terrain,
                        reader.furnishing,
                    )
                )
        walks = giving_way(walks, setting, ignored, transaction.scene)
        sights = [_sights(walk, walks, setting) for walk in walks]
        walks = [_for_core(_with_brushes(walk), setting) for walk in walks]
    discard_unused_bakes({recipe.followed for recipe in recipes}, transaction)
    baked = []
    for walk, seen in progress.steps([*zip(walks, sights, strict=True)], 0.2):
        with naming(walk.recipe.character, is_crowd):
            baked.append(_bake(walk, seen, transaction))
    return baked


def _sights(walk: Walk, walks: Sequence[Walk], setting: Setting) -> Vectors | None:
    """Where the thing is that it looks at. That may be another of these, which is yet to walk."""
    if not (thing := walk.recipe.look_at):
        return None
    frames = walk.frames(len(walk.route.trajectory) + round(LAST_STEPS * walk.repertoire.fps))
    if not (other := next((each for each in walks if each.recipe.character == thing), None)):
        return walk.space.sight_of(thing, frames)
    height = setting.girth(other.repertoire, other.recipe.options.style).height
    eyes = (
        other.route.trajectory.at(frames - other.route.start).positions
        + vector.Z * EYE_LEVEL * height
    )
    return transformed(
        eyes[:, None], np.linalg.pinv(walk.space.to_world(frames)) @ other.space.to_world(frames)
    )[:, 0]


def _with_brushes(walk: Walk) -> Walk:
    """Corners are rounded, and a clip goes where it goes, so the final track is looked at again."""
    if not walk.furnishing:
        return walk
    route, track = walk.route, walk.route.trajectory.positions
    track = walk.terrain.drape(track)[0] if walk.terrain else track
    if not (brushed := walk.furnishing.wayfinder.brushed(track)):
        return walk
    frame, name = route.start + brushed[0], walk.furnishing.objects[brushed[1]].name
    note = f'may touch "{name}" on frame {frame}: give it more room there'
    return replace(walk, route=route.noting(note), is_cramped=True)


def _for_core(walk: Walk, setting: Setting) -> Walk:
    """Without the character's own stretch, and on the ground."""
    route, recipe = walk.route, walk.recipe
    route = replace(route, keeps_time=route.keeps_time or not is_still(recipe.look_at))
    if not is_identity(stretch := walk.clips.rig.place.stretch):
        route = route.along(route.trajectory.carried(np.linalg.inv(stretch)))
    if not (ground := recipe.ground):
        return replace(walk, route=route)
    terrain = setting.grounds.terrain(
        ground, route.start, walk.to_world(1)[0], walk.clips.anatomy.size
    )
    swells = setting.grounds.changes_shape(ground, route.start, route.start + len(route.trajectory))
    positions, off = terrain.drape(route.trajectory.positions)
    route = route.along(replace(route.trajectory, positions=positions))
    if off.any():
        first, last = route.start + np.flatnonzero(off)[[0, -1]]
        route = route.noting(
            f'off the edge of "{ground.name}" between frames {first} and {last}: '
            "kept the nearest height"
        )
    drops = abs(np.diff(positions[:, 2]))
    if is_sheer := bool(drops.max() > CLIFF * walk.clips.anatomy.scale):
        route = route.noting(
            f'"{ground.name}" has a sheer edge of {100 * drops.max():.0f} cm on frame '
            f"{route.start + drops.argmax()}, which nobody could step over: move the route"
        )
    route = replace(route, keeps_time=route.keeps_time or swells)
    return replace(
        walk, route=route, terrain=terrain, swells=swells, is_cramped=walk.is_cramped or is_sheer
    )


def _bake(walk: Walk, sights: Vectors | None, transaction: Transaction) -> Baked:
    recipe = walk.recipe
    result, notes = perform(walk, sights)
    progress.reach(0.7)
    route, name = (
        walk.route.noting(*notes),
        f"Walk {'along' if recipe.curve else 'with'} {recipe.followed.name}",
    )
    write_bake(walk.clips, result.clip, walk.to_world(len(result.clip)), route, recipe, name)
    _record(
        recipe,
        name,
        route.start,
        walk.repertoire.library(recipe.options.style),
        result,
        transaction,
    )
    walk.repertoire.forget()
    return Baked(
        _summary(name, route, result),
        result.slip,
        result.depth,
        bool(result.shortfalls),
        walk.is_cramped,
    )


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
    start, shortfalls, halts = route.start, result.shortfalls, route.itinerary.halts
    parts = [
        f'Baked "{name}" over frames {start} to {start + len(result.clip) - 1}'
        + f" with {counted(len(halts), 'stop')}" * bool(halts)
        + f" ({', '.join(result.gaits)})" * bool(result.gaits),
        f"foot slip {100 * result.slip:.1f} cm/s"
        + ("" if result.depth is None else f", {sole_depth(result.depth)}"),
        *route.notes,
        *(
            f"frames {start + s.first} to {start + s.last} are beyond the library: add {s.advice}"
            for s in shortfalls[:3]
        ),
    ]
    return "; ".join(parts) + "; …" * (len(shortfalls) > 3)
