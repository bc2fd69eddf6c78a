"""From an operator's options to a recipe, and from that to the sidebar's settings."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Collection, Context, Object, Scene

from ...core.errors import MotionsmithError
from ...core.locomotion import Facing
from ..common.not_none import not_none
from ..common.options import plain_values
from ..common.selection import (
    named_collection,
    named_object,
)
from ..scene import stored
from .freshness import Fingerprints
from .recipe import WalkRecipe, as_dragged
from .settings import OBJECTS, OPTIONS
from .speed import is_speed_keyed


def recipe_of(op: Any, obj: Any, scene: Scene) -> WalkRecipe:
    """With `selected`, an option that is not given is the character's own."""
    settings, given = obj.motionsmith_bake, op.is_given
    options = OPTIONS.read(op, settings if op.selected else None)
    names = {option: getattr(op, option) for option in (*OBJECTS, "obstacles")}
    start = op.frame_start if given("frame_start") else None
    if op.selected:
        names |= op.own_objects(settings)
        if start is None and settings.is_property_set("chosen_start"):
            start = settings.chosen_start
    objects: dict[str, Any] = _objects(names, options.facing, obj, scene)
    recipe = WalkRecipe(
        obj,
        options,
        start,
        not given("speed"),
        **objects,
        obstacles=named_obstacles(names["obstacles"]),
    )
    # A button passes on the sidebar's frames, which know nothing of a strip that was moved.
    return as_dragged(recipe) if start is None or op.options.is_invoke else recipe


def chosen_curves(name: str, obj: Any, context: Context) -> list[Object]:
    """Those of a collection; or else the selected ones, or the character's own."""
    objects = (
        named_collection("Curves", name).all_objects
        if name
        else not_none(context.view_layer).objects.selected
    )
    curves = sorted((each for each in objects if each.type == "CURVE"), key=lambda each: each.name)
    if not (curves := curves or [*filter(None, [obj.motionsmith_bake.curve] * (not name))]):
        raise MotionsmithError(
            "There are no curves to spread over: select some, or choose a collection that has some"
        )
    return [in_scene("Curve", curve.name, obj, not_none(context.scene)) for curve in curves]


def named_obstacles(name: str) -> Collection | None:
    return named_collection("Obstacles", name) if name else None


def _objects(
    names: dict[str, str], facing: Facing, rig: Object, scene: Scene
) -> dict[str, Object | None]:
    if bool(names["curve"]) == bool(names["leader"]):
        raise MotionsmithError(
            "Both a curve and a leader are chosen: clear one"
            if names["curve"]
            else "There is nothing to follow: choose a curve or a leader"
        )
    if names["leader"] or facing is not Facing.TARGET:
        names = names | {"target": ""}
    elif not names["target"]:
        raise MotionsmithError("There is no target to face: choose one, or another facing")
    return {
        option: in_scene(label, names[option], rig, scene, kinds) if names[option] else None
        for option, (label, _, kinds) in OBJECTS.items()
    }


def in_scene(label: str, name: str, rig: Object, scene: Scene, kinds: Sequence[str] = ()) -> Object:
    if (obj := named_object(label, name, kinds)) == rig:
        raise MotionsmithError(f'"{name}" cannot be its own {label.lower()}: choose another object')
    if scene not in obj.users_scene:
        raise MotionsmithError(f'{label} "{name}" is not in this scene: choose another')
    return obj


def remember(recipes: Sequence[WalkRecipe], scene: Scene) -> None:
    for recipe in recipes:
        _keep_settings(recipe)
    fingerprints = Fingerprints(scene)
    for recipe in recipes:
        stored.of(recipe.character).last_bake.made_from = fingerprints.of(recipe.character)


def _keep_settings(recipe: WalkRecipe) -> None:
    """Leave the sidebar ready to bake the same again."""
    settings = recipe.character.motionsmith_bake  # type: ignore[attr-defined]
    values = plain_values(recipe.options) | {
        name: getattr(recipe, name) for name in (*OBJECTS, "obstacles")
    }
    if is_speed_keyed(recipe.character):
        del values["speed"]
    if not recipe.target:
        del values["target"]
    for name, value in values.items():
        setattr(settings, name, value)
    if recipe.start is None:
        settings.property_unset("chosen_start")
    else:
        settings.chosen_start = recipe.start
