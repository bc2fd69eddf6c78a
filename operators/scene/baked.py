"""A baked walk as a strip, in place of the last one along the same route."""

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Mask
from ...core.clip import Clip
from . import history, speed, stored, tracks
from .channels import WIDTH
from .keys import Animation, new_animation
from .library import Reader, entry_of
from .selection import all_strips
from .strips import StripState, playing_tracks
from .transaction import Transaction


def discard_unused_bakes(routes: set[Object], transaction: Transaction) -> None:
    """Those whose strip the user has deleted would keep the name from the new one."""
    for action in bpy.data.actions:
        if not action.users and stored.of(action).route in routes:
            transaction.discard(action)


def write_bake(
    reader: Reader, clip: Clip, route: Object, name: str, start: int, transaction: Transaction
) -> int:
    """Returns how many transitions, made for the strip that is replaced, had to be removed."""
    obj = reader.channels.object
    played = [strip.action for _, strip in all_strips(obj)]
    joined = [link.action for chain in stored.of(obj).chains for link in chain.actions]
    # One that the user has put in the library has become their own.
    earlier = [
        a for a in {*played, *joined} if a and stored.of(a).route == route and not entry_of(obj, a)
    ]
    _, removed = history.restore(obj, history.joined_with(obj, earlier), transaction)
    tracks.replace_strips(obj, lambda strip: strip.action in earlier, transaction)
    for action in earlier:
        transaction.discard(action)

    data = obj.animation_data
    others = [
        StripState.of(strip)
        for track in (playing_tracks(data) if data else ())
        for strip in track.strips
        if strip.action and not strip.mute and strip.action not in earlier
    ]
    beneath = {state.animation for state in others}
    if data and data.action:
        beneath.add(Animation.of(data))
    values = reader.rig.values(clip, reader.usual)
    animation = new_animation(name, obj, transaction)
    stored.mark_baked(animation.action, route)
    frames = start + np.arange(len(clip), dtype=float)
    reader.channels.write(animation, frames, values, _columns(reader, values, beneath))

    end = start + len(clip) - 1
    state = StripState(
        name, *animation, start, end, start, end, extrapolation=_hold(others, start, end)
    )
    with speed.staying_active(obj, transaction):
        strip = tracks.add_top_track(obj, name, state, transaction)
    transaction.on_success(lambda: setattr(strip, "name", name))  # free once the old one is gone
    transaction.on_success(lambda: obj.update_tag(refresh={"TIME"}))
    return removed


def _columns(reader: Reader, values: Floats, beneath: set[Animation]) -> Mask:
    """All that the clips key or the walk moves, and whatever else would displace the feet."""
    rig, channels = reader.rig, reader.channels
    played = channels.mask(channel for animation in beneath for channel in animation.curves())
    # The object's rotation may come back spelt differently, which is no reason to key it.
    bones = np.arange(len(channels)) >= WIDTH
    moved = rig.changed(values, reader.neutral) & bones
    posed = rig.changed(values, channels.current) & bones
    legs = rig.columns_above(np.array([leg.toe or leg.foot for leg in reader.anatomy.legs]))
    return channels.with_whole_rotations(reader.keyed | moved | (legs & (played | posed)))


def _hold(others: list[StripState], start: int, end: int) -> str:
    """The first and last poses are held, unless that would hide other strips."""
    if any(state.frame_start >= end for state in others):
        return "NOTHING"
    return "HOLD_FORWARD" if any(state.frame_start < start for state in others) else "HOLD"
