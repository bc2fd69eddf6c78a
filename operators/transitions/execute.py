"""What the operators of transitions do."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ...core.transition.options import MOST_TAKES
from ..common.not_none import not_none
from ..common.options import plain_values
from ..common.selection import require_editable, selected_armatures, update_parents
from ..common.transaction import Transaction
from ..common.wording import counted
from ..scene import stored
from ..scene.actions.finding import animation_for, named_action
from ..scene.nla import tracks
from ..scene.nla.listing import Located, selected_strips
from ..scene.nla.strips import StripState
from ..scene.preparing import prepare, prepare_for_motion
from ..scene.units import extend_range
from .building import Order, build
from .cast import Reuse
from .finding import seam_spans
from .focus import choose_seam
from .numbering import seams_of
from .pins import PIN_OPTIONS, change_pin, take_pins
from .recipe import Link
from .reporting import seam_summary, summary
from .restoring import remove, restore
from .sequence import Slot, keep_source, lay_out, named_strip, rename, sequence_with, sequences
from .settings import OPTIONS, SEAM_OPTIONS
from .updating import edit_seam, update


def insert_transitions(op: Any, context: Context, transaction: Transaction) -> str:
    armatures, orders = selected_armatures(context), {}
    update_parents(context, *armatures)
    for obj in filter(selected_strips, armatures):
        _prepare(obj, transaction)
        # What the user has changed since an earlier run comes into the recipe on the way back.
        orders[obj] = Order(restore(obj, selected_strips(obj), transaction), OPTIONS.read(op))
    if not orders:
        raise MotionsmithError(
            f'"{armatures[0].name}" has no unmuted strip selected: '
            "select two or more in the NLA editor"
        )
    return summary("Inserted", build(orders, Reuse.NONE, transaction))


def update_transitions(op: Any, context: Context, transaction: Transaction) -> str:
    armatures = selected_armatures(context)
    update_parents(context, *armatures)
    if not (joined := [obj for obj in armatures if stored.of(obj).chains]):
        raise MotionsmithError(f'"{armatures[0].name}" has no transitions: insert them first')
    for obj in joined:
        _prepare(obj, transaction)
    return summary("Updated", update(joined, transaction))


def edit_transition(op: Any, context: Context, transaction: Transaction) -> str:
    seam = _seam(op, obj := _armature(op, context, transaction))
    was = json.loads(seam.options or "{}")
    # The redo panel passes on all that it shows.
    given = {
        name: getattr(op, name)
        for name in SEAM_OPTIONS.properties()
        if op.is_given(name) and not (op.options.is_repeat and was.get(name) == getattr(op, name))
    }
    is_locked = op.lock if op.is_given("lock") else seam.is_locked
    is_changed = any(was.get(name) != value for name, value in given.items())
    if is_changed and seam.is_locked and is_locked:
        raise MotionsmithError(f'"{seam.name}" is locked: unlock it first')
    seams, n = edit_seam(
        obj, op.index, lambda link: _with(link, given), transaction, is_locked=is_locked
    )
    for name, value in plain_values(seams.recipe.seam_into(seams.members[n].link)).items():
        setattr(op, name, value)
    op.lock = is_locked
    return seam_summary("Changed" if given else "Locked" if is_locked else "Unlocked", seams, n)


def next_take(op: Any, context: Context, transaction: Transaction) -> str:
    seam = _seam(op, obj := _armature(op, context, transaction))
    if seam.is_locked:
        raise MotionsmithError(f'"{seam.name}" is locked: unlock it first')
    take = (json.loads(seam.options or "{}").get("take", 0) + 1) % MOST_TAKES
    seams, n = edit_seam(obj, op.index, lambda link: _with(link, {"take": take}), transaction)
    if made := not_none(seams.members[n].bridge).built.take:
        return seam_summary(f"Take {made} of", seams, n)
    return seam_summary("No other plan will do, so this is the first again of", seams, n)


def reset_transition(op: Any, context: Context, transaction: Transaction) -> str:
    obj = _armature(op, context, transaction)
    seams, n = edit_seam(
        obj, op.index, lambda link: replace(link, seam_options={}), transaction, is_reset=True
    )
    return seam_summary("Reset", seams, n)


def choose_transition(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    name = _seam(op, obj).name if op.index != -1 else ""
    if name and not seam_spans(obj)[op.index]:
        raise MotionsmithError(f'Strip "{name}" of "{obj.name}" is gone: press Update')
    choose_seam(obj, op.index, transaction)
    return f'Previewing "{name}"' if name else "No transition is chosen"


def choose_strip(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    name = op.strip and named_strip(obj, op.strip).strip.name
    transaction.on_success(lambda: setattr(stored.for_writing(obj), "chosen_strip", name))
    return f'Chose "{name}"' if name else "No clip is chosen"


def pin_strip(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    given = {name: getattr(op, name) for name in PIN_OPTIONS if op.is_given(name)}
    pin = change_pin(obj, named_strip(obj, op.strip), given or {"time": True}, transaction)
    ways = [f"to frame {pin.frame:g}"] if pin.frame is not None else []
    ways += [f'to "{pin.target.name}"'] if pin.target else ["in place"] * bool(pin.placement)
    return _with_next_step(
        f'Pinned "{op.strip}" {" and ".join(ways)}' if ways else f'Unpinned "{op.strip}"', obj
    )


def move_strip(op: Any, context: Context, transaction: Transaction) -> str:
    obj, clips, n = _in_sequence(op, context, transaction)
    slots, place = [*map(Slot.of, clips)], min(max(n + op.by, 0), len(clips) - 1)
    slots.insert(place, slots.pop(n))
    lay_out(obj, clips, slots, transaction)
    return _with_next_step(f'"{op.strip}" is now clip {place + 1} of {len(clips)}', obj)


def remove_strip(op: Any, context: Context, transaction: Transaction) -> str:
    obj, clips, n = _in_sequence(op, context, transaction)
    keep_source(obj, clips[n], transaction)
    lay_out(obj, clips, [Slot.of(at) for at in clips if at != clips[n]], transaction)
    return _with_next_step(f'Removed "{op.strip}"', obj)


def swap_strip(op: Any, context: Context, transaction: Transaction) -> str:
    obj, clips, n = _in_sequence(op, context, transaction)
    slots, new = [*map(Slot.of, clips)], _new_clip(obj, op.action)
    keep_source(obj, clips[n], transaction)
    slots[n] = slots[n]._replace(state=replace(new, extrapolation=slots[n].state.extrapolation))
    rename(obj, clips[n].strip, new.name, transaction)
    lay_out(obj, clips, slots, transaction)
    return _with_next_step(f'"{op.action}" plays in place of "{op.strip}"', obj)


def insert_strip(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    new = _new_clip(obj, op.action)
    if not (op.strip or sequences(obj)[-1]):
        prepare_for_motion(obj, transaction)
        end = tracks.lay_out(obj, [new.animation], "Clips", transaction)
        transaction.on_success(lambda: extend_range(transaction.scene, end))
        return f'Added "{op.action}": add another clip to join it to'
    follows = op.strip or sequences(obj)[-1][-1].strip.name
    obj, clips, n = _in_sequence(op, context, transaction, follows)
    slots = [*map(Slot.of, clips)]
    slots.insert(n + 1, Slot(clips[n].track, None, replace(new, extrapolation="HOLD_FORWARD")))
    transaction.change(clips[n].strip, "select", True)  # or one at the end would be on its own
    lay_out(obj, clips, slots, transaction)
    return _with_next_step(f'Added "{op.action}" as clip {n + 2}', obj)


def remove_transitions(op: Any, context: Context, transaction: Transaction) -> str:
    armatures = selected_armatures(context)
    selected = [selected_strips(obj) for obj in armatures]
    results = []
    for obj, strips in zip(armatures, selected, strict=True):
        if stored.of(obj).chains:
            _prepare(obj, transaction)
            results.append(remove(obj, strips if any(selected) else None, transaction))
            if stored.of(obj).chosen_seam >= 0:
                choose_seam(obj, -1, transaction)
    if removed := sum(each.transitions for each in results):
        return f"Removed {counted(removed, 'transition')}"
    were_joined = any(each.recipes for each in results)
    return "Put the strips back" if were_joined else "No transitions to remove"


def _prepare(obj: Object, transaction: Transaction) -> None:
    require_editable(obj)
    prepare_for_motion(obj, transaction)


def _armature(op: Any, context: Context, transaction: Transaction) -> Object:
    obj: Object = op.armature(context)
    prepare_for_motion(obj, transaction)
    return obj


def _seam(op: Any, obj: Object) -> Any:
    """What is stored of the operator's."""
    if not 0 <= op.index < len(seams := seams_of(obj)):
        remedy = f"choose from 0 to {len(seams) - 1}" if seams else "join two clips first"
        raise MotionsmithError(f'"{obj.name}" has {counted(len(seams), "transition")}: {remedy}')
    return seams[op.index]


def _with(link: Link, options: Mapping[str, Any]) -> Link:
    return replace(link, seam_options={**link.seam_options, **options})


def _in_sequence(
    op: Any, context: Context, transaction: Transaction, name: str = ""
) -> tuple[Object, list[Located], int]:
    """The armature, the sequence that the operator's strip is in, and its place there."""
    obj = op.armature(context)
    prepare(obj, transaction)
    clips = sequence_with(obj, at := named_strip(obj, name or op.strip))
    take_pins(obj, transaction)
    return obj, clips, clips.index(at)


def _new_clip(obj: Object, name: str) -> StripState:
    if (action := named_action(name)) in stored.made_actions(obj):
        raise MotionsmithError(
            f'"{name}" is part of the joined strips: choose one of your own actions'
        )
    return StripState.whole(animation_for(obj, action), name, 0)


def _with_next_step(text: str, obj: Object) -> str:
    return f"{text}; press {'Update' if stored.of(obj).chains else 'Insert Transitions'} to see it"
