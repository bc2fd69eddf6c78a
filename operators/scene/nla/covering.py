"""A flattened action covers the strips. This is what lets them play as before, without it."""

import json
from functools import partial

import numpy as np
from bpy.types import NlaStrip, Object

from ....core.arrays import Mask
from ...common.transaction import Transaction
from .. import stored
from ..actions import keys
from ..actions.animation import Animation, Channel, keep_in_file, new_animation
from ..actions.channels import Channels, set_channels
from . import tracks
from .active import ActiveAction
from .listing import all_strips, playing_strips
from .strips import StripState


def covered(obj: Object) -> tuple[ActiveAction, list[tuple[Channel, float]]]:
    """The active action as it is without Flatten's, and the values that only Flatten's keys.

    One that the user has edited, or whose sources are gone, is an ordinary action.
    """
    active = ActiveAction.of(obj.animation_data)
    if not (active.animation and (record := stored.of(active.animation.action).flat).name):
        return active, []
    has_sources = record.displaced or any(not _is_pose(strip) for _, strip in playing_strips(obj))
    if not has_sources or is_edited(active.animation):
        return active, []
    settings, held = json.loads(record.state)
    values = [((path, n), value) for path, n, value in held]
    return ActiveAction(record.displaced, *settings), values


def is_edited(flat: Animation) -> bool:
    return stored.of(flat.action).flat.fingerprint not in ("", keys.fingerprint(flat))


def uncover(obj: Object, transaction: Transaction) -> None:
    """Unlink Flatten's action, if that is the active one. It stays in the file."""
    flat, (active, held) = ActiveAction.of(obj.animation_data).action, covered(obj)
    if flat and flat != active.action:
        tracks.set_active(obj, active, transaction)
        transaction.on_failure(partial(set_channels, obj, set_channels(obj, held)))
        keep_in_file(flat, transaction)
        transaction.notes.append(f'unlinked "{flat.name}", which stays in the file')


def hold_pose(channels: Channels, columns: Mask, frame: float, transaction: Transaction) -> None:
    """Add a strip that gives channels the values that they have now, wherever nothing keys them.

    Once its action is unlinked, a channel would keep the value of the frame that happened to show.
    The strip adds to Blender's defaults, so that it hides no strip that is put beneath it later.
    """
    obj = channels.object
    pose = new_animation(name := f"{obj.name[:40]} Before Flatten", obj, transaction)
    offsets = channels.current - channels.unkeyed(channels.every)
    channels.write(pose, np.array([frame]), offsets[None], columns)
    stored.mark(pose.action).flat.is_pose = True
    state = StripState(name, *pose, *(frame, frame + 1) * 2, extrapolation="HOLD")
    strip = tracks.add_strip(obj, state, transaction)
    strip.blend_type, strip.select = "ADD", False
    transaction.on_success(lambda: setattr(strip, "name", name))  # free once the old one is gone


def release_pose(obj: Object, transaction: Transaction) -> list[tuple[Channel, float]]:
    """Remove that strip, and give the channels its values, which are returned."""
    values = []
    for _, strip in (at for at in all_strips(obj) if _is_pose(at.strip) and not at.track.mute):
        channels = Channels(obj, ())
        defaults = channels.unkeyed(channels.every)
        values += [
            (channel, float(defaults[column] + curve.evaluate(0)))
            for channel, curve in Animation.of(strip).curves().items()
            if (column := channels.columns.get(channel)) is not None
        ]
    if values:
        tracks.replace_strips(obj, _is_pose, transaction)
        transaction.on_failure(partial(set_channels, obj, set_channels(obj, values)))
    return values


def _is_pose(strip: NlaStrip) -> bool:
    return bool(strip.action and stored.of(strip.action).flat.is_pose)
