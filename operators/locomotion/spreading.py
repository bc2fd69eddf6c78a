"""Copies of a character, spread over some curves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Collection, Object
from mathutils import Vector

from ...core.locomotion.polyline import Polyline, lane_of
from ...core.locomotion.spreading import spread
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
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


def add_copies(
    obj: Object,
    curves: Sequence[Object],
    count: int,
    width: float,
    seed: int,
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
    leaving = {each.name for each in earlier_copies(obj, curves, transaction)}
    taken = {each.name for each in bpy.data.objects} - leaving
    numbers = (n for n in range(1, len(taken) + count + 1) if f"{obj.name[:50]} {n}" not in taken)
    for berth, number in zip(
        progress.steps(spread(count, routes, width, girth, seed), 0, 0.1), numbers, strict=False
    ):
        copies = copy_character(members, collection, str(number), transaction)
        for copy in copies.values():
            stored.for_writing(copy).crowd_copy_of = obj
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


def earlier_copies(obj: Object, curves: Sequence[Object], transaction: Transaction) -> list[Any]:
    """The armatures that were spread over these curves before."""
    return [
        each
        for each in transaction.scene.objects
        if each.type == "ARMATURE"
        and each.is_property_set("motionsmith")
        and stored.of(each).crowd_copy_of == obj
        and each.motionsmith_bake.curve in curves  # type: ignore[attr-defined]
    ]


def remove_copies(rigs: Sequence[Object], transaction: Transaction) -> None:
    """With their meshes and their walks, at the end."""
    chosen, leaving = set(rigs), list(rigs)
    for obj in transaction.scene.objects if rigs else ():
        if (
            obj not in chosen
            and obj.is_property_set("motionsmith")
            and stored.of(obj).crowd_copy_of
        ):
            leaving += [obj] * (
                obj.type != "ARMATURE"
                and not chosen.isdisjoint([*movers([obj]), obj.find_armature()])
            )
    for strip in (strip for rig in rigs for _, strip in all_strips(rig)):
        if strip.action and stored.of(strip.action).route:
            transaction.discard(strip.action)
    transaction.on_success(lambda: bpy.data.batch_remove(leaving))


def _collection(obj: Object, transaction: Transaction) -> Collection:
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
