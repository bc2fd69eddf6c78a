"""Everything that differs between Blender 4.2 and 5.2."""

from typing import Any

import bpy
from bpy.types import Action, AnimData, FCurve, NlaStrip

HAS_SLOTS = bpy.app.version >= (4, 4)
_BUILD: Any = bpy.app.build_options
# Some builds, such as the 4.2 module, can hold a sound but not play it.
HAS_AUDIO, HAS_FFMPEG = bool(_BUILD.audaspace), bool(_BUILD.codec_ffmpeg)
NO_SLOT = 0  # the handle of no slot, and of an action's only content before 4.4


def slot_of(player: NlaStrip | AnimData) -> int:
    """The handle of the slot being played. Unlike its name, it survives renaming and copying."""
    return player.action_slot_handle if HAS_SLOTS else NO_SLOT


def assign(player: NlaStrip | AnimData, action: Action | None, slot: int) -> None:
    """Play an action. Left to itself, Blender may pick no slot."""
    if player.action != action:
        player.action = action
    if HAS_SLOTS and action:
        # A file saved before 4.4 has one slot per action, and no handles.
        wanted = [s for s in action.slots if s.handle == slot or len(action.slots) == 1]
        if wanted and player.action_slot != wanted[0]:
            player.action_slot = wanted[0]


def curve_owner(action: Action, slot: int) -> Any:
    """What has the slot's `fcurves` and `groups`; None if the slot animates nothing."""
    if not HAS_SLOTS:
        return action
    strips: list[Any] = [strip for layer in action.layers for strip in layer.strips]
    return next((bag for s in strips for bag in s.channelbags if bag.slot_handle == slot), None)


def fcurves(action: Action, slot: int) -> list[FCurve]:
    owner = curve_owner(action, slot)
    return list(owner.fcurves) if owner else []


def all_slots(action: Action) -> list[int]:
    return [slot.handle for slot in action.slots] if HAS_SLOTS else [NO_SLOT]


def lacks_slot(strip: NlaStrip) -> bool:
    return HAS_SLOTS and strip.action_slot is None


def slots(action: Action) -> dict[int, str]:
    """The name of each slot that can animate an object, by handle."""
    if not HAS_SLOTS:
        return {NO_SLOT: ""}
    fitting = ("OBJECT", "UNSPECIFIED")
    return {s.handle: s.name_display for s in action.slots if s.target_id_type in fitting}


def add_slot(action: Action, name: str, kind: Any = "OBJECT") -> int:
    """Make a new action ready to hold the curves of an object, or of another kind of data."""
    if not HAS_SLOTS:
        action.id_root = kind  # type: ignore[attr-defined, unused-ignore]
        return NO_SLOT
    slot = action.slots.new(kind, name)
    strip: Any = action.layers.new("Layer").strips.new(type="KEYFRAME")
    strip.channelbags.new(slot)
    return slot.handle


def keep_only_slot(action: Action, slot: int) -> None:
    if HAS_SLOTS:
        for handle in [other.handle for other in action.slots if other.handle != slot]:
            action.slots.remove(next(s for s in action.slots if s.handle == handle))


def sequencer_strips(editor: Any, nested: bool = False) -> Any:
    """The top level's strips, or with `nested` those inside meta strips too."""
    name = "strips" if hasattr(editor, "strips") else "sequences"
    return getattr(editor, f"{name}_all" if nested else name)


def show_in_sequencer(scene: Any) -> None:
    """From 5.0 a workspace's sequencer is empty until it is given a scene."""
    workspace: Any = bpy.context.workspace
    if getattr(workspace, "sequencer_scene", scene) is None:
        workspace.sequencer_scene = scene


def write_video(image_settings: Any) -> None:
    if hasattr(image_settings, "media_type"):
        image_settings.media_type = "VIDEO"
    image_settings.file_format = "FFMPEG"


def node_tree(owner: Any) -> Any:
    """Before 5.0 a new material or world has none until it is asked to use nodes."""
    if owner.node_tree is None:
        owner.use_nodes = True
    return owner.node_tree


def uses_nodes(material: Any) -> bool:
    """From 5.0 every material does."""
    return bpy.app.version >= (5, 0) or bool(material.use_nodes)
