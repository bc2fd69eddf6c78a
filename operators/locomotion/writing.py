"""A baked walk as a strip, in place of the last one along the same route."""

import bpy
import numpy as np
from bpy.types import NlaStrip, Object

from ...core.arrays import Floats, Mask
from ...core.clip import Clip
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.animation import new_animation
from ..scene.nla import tracks
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import all_strips, playing_strips
from ..scene.nla.strips import StripState
from ..transitions import unjoin
from . import speed
from .library import ClipLibrary, entry_of


def discard_unused_bakes(routes: set[Object], transaction: Transaction) -> None:
    """Those whose strip the user has deleted would keep the name from the new one."""
    for action in bpy.data.actions:
        if not action.users and stored.of(action).route in routes:
            transaction.discard(action)


def write_bake(
    library: ClipLibrary, clip: Clip, route: Object, name: str, start: int, transaction: Transaction
) -> int:
    """Returns how many transitions, made for the strip that is replaced, had to be removed."""
    reader, obj = library.reader, library.reader.object
    played = [strip.action for _, strip in all_strips(obj)]
    joined = [link.action for chain in stored.of(obj).chains for link in chain.actions]
    # One that the user has put in the library has become their own.
    earlier = [
        a for a in {*played, *joined} if a and stored.of(a).route == route and not entry_of(obj, a)
    ]
    removed = unjoin(obj, earlier, transaction)
    tracks.replace_strips(obj, lambda strip: strip.action in earlier, transaction)
    for action in earlier:
        transaction.discard(action)

    others = [s for _, s in playing_strips(obj) if s.action and s.action not in earlier]
    active = ActiveAction.of(obj.animation_data).animation
    beneath = reader.keyed_by(*others, *filter(None, [active]))
    values = reader.rig.values(clip, reader.usual)
    animation = new_animation(name, obj, transaction)
    stored.mark(animation.action, route=route)
    frames = start + np.arange(len(clip), dtype=float)
    reader.channels.write(animation, frames, values, _columns(library, values, beneath))

    end = start + len(clip) - 1
    state = StripState(
        name, *animation, start, end, start, end, extrapolation=_hold(others, start, end)
    )
    with speed.staying_active(obj, transaction):
        strip = tracks.add_top_track(obj, name, state, transaction)
    transaction.on_success(lambda: setattr(strip, "name", name))  # free once the old one is gone
    transaction.on_success(lambda: obj.update_tag(refresh={"TIME"}))
    return removed


def _columns(library: ClipLibrary, values: Floats, beneath: Mask) -> Mask:
    """All that the clips key or the walk moves, and whatever else would displace the feet."""
    reader, rig, channels = library.reader, library.rig, library.rig.channels
    # The object's rotation may come back spelt differently, which is no reason to key it.
    bones = ~channels.of_joints([0])
    moved = rig.changed(values, reader.unkeyed) & bones
    posed = rig.changed(values, channels.current) & bones
    legs = rig.columns_above(np.array([leg.toe or leg.foot for leg in library.anatomy.legs]))
    return channels.with_whole_rotations(reader.keyed | moved | (legs & (beneath | posed)))


def _hold(others: list[NlaStrip], start: int, end: int) -> str:
    """The first and last poses are held, unless that would hide other strips."""
    if any(strip.frame_start >= end for strip in others):
        return "NOTHING"
    return "HOLD_FORWARD" if any(strip.frame_start < start for strip in others) else "HOLD"
