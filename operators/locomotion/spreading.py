"""Copies of a character, spread over some curves."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector

from ...core.locomotion.polyline import Polyline, lane_of
from ...core.locomotion.spreading import spread
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..common.wording import first_few
from ..scene import stored
from ..scene.copying import copy_character
from ..scene.geometry.curves import read_curve
from ..scene.geometry.meshes import skin_of
from ..scene.geometry.visibility import evaluated
from ..scene.library import AnalysisCache
from ..scene.nla.listing import all_strips
from ..scene.nla.tracks import stop_playing
from ..scene.playing.sources import movers
from ..scene.units import metres_per_unit
from .recipe import WalkRecipe
from .repertoire import Repertoire
from .stops import all_stops


def add_copies(
    obj: Object,
    curves: Sequence[Object],
    count: int,
    width: float,
    seed: int,
    earlier: Collection[Object],
    transaction: Transaction,
) -> list[WalkRecipe]:
    """With the character's own settings, but for their routes, and avoiding each other."""
    usual, metres = WalkRecipe.of_settings(obj), metres_per_unit(transaction.scene)
    girth = Repertoire(usual, transaction, AnalysisCache()).girth(usual.options.style)
    with evaluated(curves) as depsgraph:
        drawn = [read_curve(curve, depsgraph, metres) for curve in curves]
    lines = [Polyline.of(each.points, each.cyclic) for each in drawn]
    routes = [(line.length, each.cyclic) for line, each in zip(lines, drawn, strict=True)]
    collection, members, recipes = _collection(obj, transaction), [obj, *skin_of(obj)], []
    leaving = {each.name for each in earlier}
    taken = {each.name for each in bpy.data.objects} - leaving
    numbers = (n for n in range(1, len(taken) + count + 1) if f"{obj.name[:50]} {n}" not in taken)
    for berth, number in zip(
        progress.steps(spread(count, routes, width, girth, seed), 0, 0.1), numbers, strict=False
    ):
        copies = copy_character(members, collection, str(number), transaction)
        for copy in copies.values():
            stored.mark(copy, crowd_copy_of=obj, crowd_name=transaction.name_of(copy))
        _clear(rig := copies[obj])
        if transaction.name_of(rig) not in leaving:  # for messages
            rig.name = transaction.name_of(rig)
        route, aside, start, end = berth
        line = (
            lane_of(lines[route], start, end, aside, routes[route][1], girth.scale) or lines[route]
        )
        shift = Vector(
            ((line.points[0] / metres) - np.array(obj.matrix_world.translation)).tolist()
        )
        if not (rig.parent or rig.constraints):  # where it is without its walk, to be found by
            rig.location += Vector((shift.x, shift.y, 0))
        options = replace(
            usual.options,
            avoid=True,
            seed=seed,
            aside=aside,
            skip_start=start,
            skip_end=end,
            end_frame=0,
        )
        recipes.append(
            replace(
                usual,
                character=rig,
                options=options,
                curve=curves[route],
                leader=None,
                name=transaction.name_of(rig),
            )
        )
    return recipes


def earlier_copies(obj: Object, curves: Sequence[Object], transaction: Transaction) -> list[Object]:
    """The armatures that were spread over these curves before, and all that came with them.

    One that the user has renamed, or given a stop or a prop, has become their own.
    """
    members: dict[Object, list[Object]] = {}
    every: Any = transaction.scene.objects
    for each in every:
        if (
            each.type == "ARMATURE"
            and _origin(each) == obj
            and each.motionsmith_bake.curve in curves
        ):
            members[each] = [each]
    for each in every if members else ():
        carriers = [*movers([each])[1:], each.find_armature()] * (each not in members)
        if rig := next((carrier for carrier in carriers if carrier in members), None):
            members[rig].append(each)
    stops = all_stops(transaction.scene)
    own = [
        rig
        for rig, objects in members.items()
        if stops[rig] or rig.name != stored.of(rig).crowd_name or not all(map(_origin, objects))
    ]
    if own:
        names = first_few([f'"{rig.name}"' for rig in own], 3)
        transaction.notes.append(f"kept {names}, which you have changed")
    return [each for rig, objects in members.items() if rig not in own for each in objects]


def remove_copies(objects: Sequence[Object], transaction: Transaction) -> None:
    """With their walks, at the end."""
    for strip in (strip for obj in objects for _, strip in all_strips(obj)):
        if strip.action and stored.of(strip.action).route:
            transaction.discard(strip.action)
    transaction.on_success(lambda: bpy.data.batch_remove(objects))


def _origin(obj: Object) -> Object | None:
    return stored.of(obj).crowd_copy_of if obj.is_property_set("motionsmith") else None


def _collection(obj: Object, transaction: Transaction) -> bpy.types.Collection:
    name, top = f"{obj.name[:50]} Crowd", transaction.scene.collection
    if (found := bpy.data.collections.get(name)) in top.children_recursive and not not_none(
        found
    ).library:
        return not_none(found)
    collection = transaction.created(bpy.data.collections.new(name), name)
    top.children.link(collection)
    return collection


def _clear(rig: Object) -> None:
    """Of what the original plays, and the records of that. Its library stays."""
    stop_playing(rig)
    data = stored.for_writing(rig)
    for name in "chains", "pins", "last_bake", "chosen_seam", "chosen_strip":
        data.property_unset(name)
