"""Add Clip, Add All Clips and Remove Clip."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import StringProperty
from bpy.types import Action, Context, Event, Object

from ..core.errors import MotionsmithError
from . import progress
from .base import ArmatureOperator
from .options import as_form
from .scene import stored
from .scene.lookup import named_action, source_armature
from .scene.own_actions import own_actions
from .scene.present import present
from .scene.selection import update_parents
from .scene.transaction import Transaction
from .wording import counted, first_few

if TYPE_CHECKING:
    from ..core.locomotion import Gaits
    from .retargeting import Retargeter
    from .scene.library import Reader


class MOTIONSMITH_OT_add_clip(ArmatureOperator):
    """Add a walk, run, turn, side step or idle to the active armature's locomotion library"""

    bl_idname = "motionsmith.add_clip"
    bl_label = "Add Clip"
    __annotations__ = {
        "action": StringProperty(
            name="Action", description="The action to add", options={"SKIP_SAVE"}
        ),
        "source": StringProperty(
            name="Retarget From",
            description="The armature that the action was made for, if that is another one",
            options={"SKIP_SAVE"},
        ),
    }
    if TYPE_CHECKING:
        action: str
        source: str

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        if self.action:
            return self.execute(context)
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: Any) -> None:
        layout = as_form(self.layout)
        layout.prop_search(self, "action", bpy.data, "actions")
        layout.prop_search(self, "source", context.scene, "objects")

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene.library import entry_of

        obj, action = self.armature(context), named_action(self.action)
        if self.source not in ("", obj.name):
            source = source_armature(self.source, obj)
            retargeter = _retargeter(obj, context, transaction)
            (result,) = retargeter.from_armature(source, [action])
            gaits = _reader(obj, [result.action], context, transaction).gaits(result.action)
            return f'Retargeted and added "{action.name}": {_contents(gaits)}'
        gaits = _reader(obj, [action], context, transaction).gaits(action)
        done = "Updated" if entry_of(obj, action) else "Added"
        return f'{done} "{action.name}": {_contents(gaits)}'


class MOTIONSMITH_OT_add_all_clips(ArmatureOperator):
    """Add every action of the active armature that walks, runs, turns, side-steps or stands"""

    bl_idname = "motionsmith.add_all_clips"
    bl_label = "Add All Clips"

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene.library import entry_of

        obj = self.armature(context)
        actions = [action for action in own_actions(obj) if not entry_of(obj, action)]
        if not actions:
            raise MotionsmithError(
                f'"{obj.name}" has no action that is not in its library: import or make one'
            )
        reader, skipped = _reader(obj, actions, context, transaction), []
        for action in progress.steps(actions):
            try:
                reader.gaits(action)
            except MotionsmithError:
                skipped.append(f'"{action.name}"')
        names = first_few(skipped, 8)
        if not (count := len(actions) - len(skipped)):
            raise MotionsmithError(f"Found no steps or standing in {names}: use a walk or a run")
        text = f"Added {counted(count, 'clip')}"
        return f"{text}; skipped {len(skipped)} with no gait: {names}" if skipped else text


class MOTIONSMITH_OT_add_sample_clips(ArmatureOperator):
    """Retarget the mannequin's walks, runs, turns, side steps and idle into the library"""

    bl_idname = "motionsmith.add_sample_clips"
    bl_label = "Add Sample Clips"

    def run(self, context: Context, transaction: Transaction) -> str:
        from ..core.samples import CLIP_NAMES, LIBRARY_NAMES, sample_clip
        from .scene.rig import frame_rate

        obj, fps = self.armature(context), frame_rate(present(context.scene))
        retargeter, actions = _retargeter(obj, context, transaction), {}
        for name in progress.steps(dict.fromkeys((*CLIP_NAMES, *LIBRARY_NAMES)), 0, 0.8):
            label = f"Sample {name.title()}"
            actions[name] = retargeter.from_clip(sample_clip(name, fps), label).action
            retargeter.replace(actions[name], label)
        gaits = [actions[name] for name in LIBRARY_NAMES]
        reader = _reader(obj, gaits, context, transaction)
        for action in progress.steps(gaits, 0.8):
            reader.gaits(action)
        return (
            f'Put {len(actions)} sample clips on "{obj.name}", {len(gaits)} of them in its library'
        )


class MOTIONSMITH_OT_remove_clip(ArmatureOperator):
    """Take a clip out of the locomotion library. Its action stays in the file"""

    bl_idname = "motionsmith.remove_clip"
    bl_label = "Remove Clip"
    __annotations__ = {
        "action": StringProperty(
            name="Action",
            description="The clip to remove; the list's active one if not given",
            options={"SKIP_SAVE", "HIDDEN"},
        ),
    }
    if TYPE_CHECKING:
        action: str

    def run(self, context: Context, transaction: Transaction) -> str:
        obj = self.armature(context)
        data = stored.of(obj)
        names = [(entry.action or entry).name for entry in data.clips]
        if not names:
            raise MotionsmithError(f'The library of "{obj.name}" is empty: nothing to remove')
        if self.action and self.action not in names:
            raise MotionsmithError(
                f'The library of "{obj.name}" has no clip "{self.action}": choose one that it lists'
            )
        index = names.index(self.action) if self.action else data.active_clip % len(names)
        override: Any = obj.override_library
        if override and index < len(stored.of(override.reference).clips):
            raise MotionsmithError(
                f'Clip "{names[index]}" is linked with "{obj.name}": remove it in that file'
            )
        transaction.on_success(lambda: _remove_entry(data, index))
        return f'Removed "{names[index]}"'


def _remove_entry(data: Any, index: int) -> None:
    action = data.clips[index].action
    data.clips.remove(index)
    if action and not action.users and not action.library:
        action.use_fake_user = True
    data.active_clip = max(min(data.active_clip, len(data.clips) - 1), 0)
    data.last_bake.samples.clear()


def _retargeter(obj: Object, context: Context, transaction: Transaction) -> Retargeter:
    from .retargeting import Retargeter

    present(context.view_layer).update()  # a script may have moved a parent just now
    return Retargeter(obj, present(context.scene), transaction)


def _reader(
    obj: Object, actions: Sequence[Action], context: Context, transaction: Transaction
) -> Reader:
    """One that sees the rig as Bake will, so that Bake need not analyse again."""
    from .scene.library import GLIMPSED_CLIPS, Reader

    update_parents(context, obj)
    known = [entry.action for entry in stored.of(obj).clips if entry.action][:GLIMPSED_CLIPS]
    return Reader(obj, list(dict.fromkeys([*known, *actions])), present(context.scene), transaction)


def _contents(gaits: Gaits) -> str:
    if not gaits.cycles:
        return "standing"
    forward, angular, lateral = gaits.cycles[0].velocity.round(2) + 0.0
    text = f"{forward:.2f} m/s forward, {lateral:.2f} m/s left, turning {angular:.2f} rad/s"
    more = len(gaits.cycles) - 1
    return f"{text}, and {counted(more, 'more cycle')}" if more else text


CLASSES = (
    MOTIONSMITH_OT_add_clip,
    MOTIONSMITH_OT_add_all_clips,
    MOTIONSMITH_OT_add_sample_clips,
    MOTIONSMITH_OT_remove_clip,
)
