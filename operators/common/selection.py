"""Which armatures an operator acts on, and why it cannot."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import bpy
from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from .not_none import not_none
from .working import on_main_thread


def selected_armatures(context: Context) -> list[Object]:
    """Failing any, the active one: clicking a strip does not select its object."""
    objects = not_none(context.view_layer).objects
    found = [obj for obj in objects.selected if obj.type == "ARMATURE"]
    if not found and objects.active and objects.active.type == "ARMATURE":
        return [objects.active]
    return found


def active_armature(context: Context) -> Object | None:
    active = not_none(context.view_layer).objects.active
    return active if active and active.type == "ARMATURE" else None


@on_main_thread
def set_mode(mode: Any) -> None:
    """Of the active object."""
    bpy.ops.object.mode_set(mode=mode)


def selection_restorer(context: Context) -> Callable[[], None]:
    """What puts the selection, the active object and its mode back as they are now."""
    objects = not_none(context.view_layer).objects
    active, selected = objects.active, list(objects.selected)
    mode = active.mode if active else "OBJECT"

    def restore() -> None:
        select_only(context, selected, active)
        if mode != "OBJECT":
            set_mode(mode)

    return restore


def select_only(context: Context, chosen: Collection[Object], active: Object | None) -> None:
    """It leaves Blender in Object Mode."""
    view_layer = not_none(context.view_layer)
    if view_layer.objects.active and view_layer.objects.active.mode != "OBJECT":
        set_mode("OBJECT")
    if any(obj.name not in view_layer.objects for obj in chosen):
        view_layer.update()  # it lists a new object only then
    for obj in {*view_layer.objects.selected, *chosen} & {*view_layer.objects}:
        obj.select_set(obj in chosen)
    view_layer.objects.active = active


def require_editable(obj: Object) -> None:
    if obj.library:
        raise MotionsmithError(
            f'"{obj.name}" is linked from another file: make it local or a library override'
        )
    if obj.override_library and obj.override_library.is_system_override:
        raise MotionsmithError(f'"{obj.name}" is a read-only override: make it editable')
    require_no_edit_mode(obj)


def require_no_edit_mode(obj: Object) -> None:
    if obj.mode == "EDIT":
        raise MotionsmithError(f'"{obj.name}" is in Edit Mode: switch to Object Mode')


def update_parents(context: Context, *objects: Object) -> None:
    """A script may have moved one just now, which Blender has yet to evaluate."""
    if any(obj.parent for obj in objects):
        not_none(context.view_layer).update()


def named_object(label: str, name: str, kinds: Sequence[str] = ()) -> Object:
    """`label` is that of the option, and `kinds` are the types that it takes, if not all."""
    if not name:
        raise MotionsmithError(f"No {label.lower()} is chosen: choose one")
    if (obj := bpy.data.objects.get(name)) is None:
        raise MotionsmithError(f'{label} "{name}" does not exist: choose another')
    if kinds and obj.type not in kinds:
        kind = "an armature" if "ARMATURE" in kinds else f"a {kinds[0].lower()}"
        raise MotionsmithError(f'{label} "{name}" is not {kind}: choose one that is')
    return obj


def named_collection(label: str, name: str) -> bpy.types.Collection:
    if (collection := bpy.data.collections.get(name)) is None:
        raise MotionsmithError(f'{label} "{name}" is no collection in this file: choose one')
    return collection


def source_armature(name: str, target: Object) -> Object:
    if (source := named_object("Source", name, ["ARMATURE"])) == target:
        raise MotionsmithError(f'"{name}" is the active armature: make the other one active')
    require_no_edit_mode(source)
    return source
