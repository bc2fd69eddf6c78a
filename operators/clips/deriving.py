"""Making a new action of each of some others: what all the clip tools share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Action, Context, Object

from ...core.anatomy import Anatomy
from ...core.arrays import Floats, Indices
from ...core.clip import Clip
from ...core.errors import MotionsmithError
from ...core.placement import find_carriers
from ...core.rigs.table import LOCATION
from ..common import progress
from ..common.transaction import Transaction
from ..common.wording import counted, first_few, unnumbered
from ..scene import stored, versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation
from ..scene.actions.finding import animation_for, named_action, suited_actions
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import all_strips, solo_track
from ..scene.nla.tracks import play
from ..scene.playing.checking import MotionCheck, some_of
from ..scene.playing.layers import leg_columns
from ..scene.playing.reader import Reader
from ..scene.preparing import prepare
from ..transitions import replace_action

_CHECKED_FRAMES = 5


class Source:
    """One action as the armature plays it alone."""

    def __init__(self, obj: Object, animation: Animation, transaction: Transaction) -> None:
        self.animation, self.reader = animation, Reader(obj, [animation], transaction)
        self.frames = keys.whole_frames(*animation.frame_range).astype(float)
        self.values = self.reader.values(animation, self.frames)

    @cached_property
    def clip(self) -> Clip:
        return self.reader.rig.clip(self.values)

    @cached_property
    def anatomy(self) -> Anatomy:
        """Without legs, if the action leaves those to whatever plays beneath it."""
        anatomy = self.reader.anatomy(clips=[self.clip])
        return replace(anatomy, legs=()) if self.is_partial else anatomy

    @cached_property
    def is_partial(self) -> bool:
        reader = self.reader
        anatomy = reader.anatomy(clips=[self.clip])
        return bool(anatomy.legs) and not (reader.keyed & leg_columns(reader.rig, anatomy)).any()

    @cached_property
    def roots(self) -> Indices:
        """For any travel that is added. Other actions would not put back a root without keys."""
        skeleton, rig = self.clip.skeleton, self.reader.rig
        tops = np.array(skeleton.children[0])
        is_keyed = rig.channels.by_joint(self.reader.keyed)[rig.bones_of(tops), LOCATION].any(1)
        return tops if (is_keyed & skeleton.movable[tops]).all() else self.carriers

    @cached_property
    def carriers(self) -> Indices:
        return find_carriers([self.clip], self.anatomy)

    def keyed(self, clip: Clip, name: str, first: int = 0) -> Animation:
        """A copy that plays the clip, which stands for its frames from that one on."""
        reader, rig = self.reader, self.reader.rig
        values = rig.values(clip, self.values[first])
        result = self.with_values(values, name, first)
        rows, keyed = some_of(len(clip), _CHECKED_FRAMES), reader.keyed_by(result)
        check = MotionCheck(reader, rig, self.anatomy, rig.changed(values, reader.unkeyed) & ~keyed)
        meant = check.meant(clip[rows], self.frames[0] + rows)
        check.compare(meant, reader.stand_in(result))
        return result

    def with_values(self, values: Floats, name: str, first: int = 0) -> Animation:
        """Curves that play as they did stay as they were keyed, unless its length changes."""
        reader, channels, rig = self.reader, self.reader.channels, self.reader.plain_rig
        result, frames = (
            self.animation.copy(name, reader.transaction),
            self.frames[0] + np.arange(len(values)),
        )
        result.action.property_unset("motionsmith")
        result.action.use_fake_user = True
        if motion_class := stored.chosen_class(self.animation.action):
            stored.mark(result.action, motion_class=motion_class.value)
        before = self.values.take(first + np.arange(len(values)), axis=0, mode="clip")
        columns = rig.changed(values, before)
        if len(values) != len(self.frames):
            columns |= reader.keyed
            self._shift_markers(result, first, frames)
        channels.write(result, frames, values, columns & (reader.keyed | (not self.is_partial)))
        channels.hold(result, frames, None)
        result.set_range(frames[0], frames[-1])
        return result

    def _shift_markers(self, result: Animation, by: int, frames: Floats) -> None:
        markers = result.action.pose_markers
        for marker in list(markers):
            marker.frame -= by
            if not frames[0] <= marker.frame <= frames[-1]:
                markers.remove(marker)


class Made(NamedTuple):
    animation: Animation
    figures: str


@dataclass(frozen=True)
class Tool:
    verb: str  # in the past tense
    naming: Callable[[str], str]
    make: Callable[[Source, str], Made | None]  # with the name to give; None passes it over
    options: object = None
    undoes_itself: bool = False  # otherwise, pressing it again starts from the same source


def derive(op: Any, context: Context, tool: Tool, transaction: Transaction) -> str:
    """The first result becomes the active action."""
    prepare(obj := op.armature(context), transaction)
    chosen, made, failures, passed = _chosen(op, obj, tool), [], [], []
    for animation in progress.steps(chosen):
        name = tool.naming(transaction.name_of(animation.action))
        try:
            result = tool.make(Source(obj, animation, transaction), name)
        except MotionsmithError as error:
            transaction.spare(transaction.created_as(name))
            failures.append((f'"{animation.action.name}"', error))
            continue
        if result is None:
            passed.append(f'"{animation.action.name}"')
            continue
        _record(result.animation, name, animation.action, obj, tool, transaction)
        made.append(
            (
                result.animation,
                f'{tool.verb} "{animation.action.name}" as "{name}": {result.figures}',
            )
        )
    unsuited = f"passed over {first_few(passed, 5)}, as no steady gait" * bool(passed)
    if not (made or failures):
        return f"{tool.verb} nothing: {unsuited}"
    transaction.notes += filter(None, [unsuited])
    if not made:
        raise MotionsmithError("Action {}: {}".format(*failures[0]))
    play(obj, made[0][0], transaction)
    if solo := solo_track(obj):
        transaction.notes.append(f'track "{solo.name}" is solo and hides the result')
    if len(chosen) == 1:
        return made[0][1]
    for _, text in made:
        op.inform(text)
    for failure in failures:
        op.report({"WARNING"}, "Left out {}: {}".format(*failure))
    left_out = f"; left out {first_few([name for name, _ in failures], 5)}" * bool(failures)
    return f"{tool.verb} {counted(len(made), 'action')}{left_out}; see the Info editor"


def _chosen(op: Any, obj: Object, tool: Tool) -> list[Animation]:
    active = ActiveAction.of(obj.animation_data).animation
    actions = [named_action(item.name) for item in op.actions]
    if not actions and op.scope == "STRIPS":
        actions = [strip.action for _, strip in all_strips(obj) if strip.select and strip.action]
    elif not actions and op.scope == "ALL":
        actions = [
            each for each in suited_actions(obj) if stored.of(each).derived.tool != tool.verb
        ]
    elif not actions and active:
        actions = [active.action]
    if not actions:
        lacking = {"STRIPS": "selected strips: select some", "ALL": "action: import or make one"}
        remedy = lacking.get(op.scope, "active action: choose one, or flatten its strips")
        raise MotionsmithError(f'"{obj.name}" has no {remedy}')
    actions = [_source_of(action, tool) for action in actions]
    found = {action: animation_for(obj, action) for action in actions}
    return [
        active if active and action == active.action else each for action, each in found.items()
    ]


def _source_of(action: Action, tool: Tool) -> Action:
    record = stored.of(action).derived
    is_again = (record.tool, record.options) == (
        tool.verb,
        repr(tool.options),
    ) and not tool.undoes_itself
    return record.source if is_again and record.source and _is_as_made(action) else action


def _is_as_made(action: Action) -> bool:
    """One that the user has renamed or edited has become their own."""
    record = stored.of(action).derived
    return unnumbered(action.name) == unnumbered(record.name) and any(
        _fingerprint(Animation(action, slot)) == record.fingerprint
        for slot in versions.all_slots(action)
    )


def _fingerprint(animation: Animation) -> str:
    action = animation.action
    markers = [(marker.name, marker.frame) for marker in action.pose_markers]
    own = sorted(name for name in action.keys() if name != "motionsmith")  # noqa: SIM118 (no dict)
    return keys.fingerprint(animation) + repr((markers, own, bool(action.asset_data)))


def _record(
    result: Animation, name: str, source: Action, obj: Object, tool: Tool, transaction: Transaction
) -> None:
    for old in [each for each in bpy.data.actions if not each.library]:
        record = stored.of(old).derived
        if (record.source, record.tool, record.owner) == (
            source,
            tool.verb,
            obj.name,
        ) and _is_as_made(old):
            replace_action(old, result.action, transaction)
    record = stored.mark(result.action).derived
    record.name, record.source, record.owner = name, source, obj.name
    record.tool, record.options, record.fingerprint = (
        tool.verb,
        repr(tool.options),
        _fingerprint(result),
    )
