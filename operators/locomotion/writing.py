"""A baked walk as a strip, in place of the last one along the same route."""

import bpy
import numpy as np
from bpy.types import Action, NlaStrip, NlaTrack, Object

from ...core.arrays import Floats, Mask
from ...core.clip import Clip
from ...core.rigs.spaces import carried_inside, is_identity
from ..common.transaction import Transaction
from ..common.wording import unnumbered
from ..scene import stored
from ..scene.actions.animation import Animation, is_object_transform, new_animation
from ..scene.library import ClipLibrary, entry_of
from ..scene.nla import tracks
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import Located, all_strips, all_tracks, playing_strips
from ..scene.nla.strips import StripState
from ..scene.playing.checking import MotionCheck, some_of
from ..scene.playing.layers import Layers
from ..scene.playing.sources import Stack, drivers_of, is_carried
from ..scene.units import in_metres
from ..transitions import joined_with, rejoin
from . import speed
from .recipe import WalkRecipe
from .routes import Route

_CHECKED_FRAMES = 8


def discard_unused_bakes(routes: set[Object], transaction: Transaction) -> None:
    """Those whose strip the user has deleted would keep the name from the new one."""
    for action in bpy.data.actions:
        if not action.users and stored.of(action).route in routes:
            transaction.discard(action)


def write_bake(
    library: ClipLibrary, clip: Clip, to_world: Floats, route: Route, recipe: WalkRecipe, name: str
) -> None:
    """`to_world` leads from the clip's space to the world, on each frame."""
    reader, rig, obj = library.reader, library.rig, library.reader.object
    transaction, frames = reader.transaction, route.start + np.arange(len(clip), dtype=float)
    tracks.require_room(obj)
    joined, earlier_tracks = _remove_earlier(obj, recipe.followed, transaction)

    animation = new_animation(name, obj, transaction)
    layers = Layers(reader, rig, library.anatomy, reader.channels.every)
    strip, beneath = _add_strip(library, layers, animation, frames, earlier_tracks)
    # Where the object is depends on whether the walk keys it, so that comes first.
    on_object = reader.channels.with_whole_rotations(beneath | reader.keyed)
    on_object &= reader.channels.of_object
    reader.channels.write(animation, frames[:1], reader.usual[None], on_object)
    moves = _making_up(library, layers, strip, to_world, frames)
    keyed = clip if is_identity(moves) else carried_inside(clip, moves)
    values = rig.values(keyed, reader.usual)
    columns = _columns(library, values, beneath)
    reader.channels.write(animation, frames, values, columns)
    others = beneath | (rig.changed(values, reader.channels.current) & ~reader.channels.of_object)
    keeps_time = route.keeps_time or not is_identity(moves @ np.linalg.pinv(moves[0]), 1e-3)
    stored.mark(
        animation.action, route=recipe.followed, keeps_time=keeps_time, is_dragged=recipe.is_dragged
    )
    if not joined:
        transaction.on_success(
            lambda: setattr(strip, "name", name)
        )  # free once the old one is gone
    transaction.on_success(lambda: obj.update_tag(refresh={"TIME"}))

    check, rows = (
        MotionCheck(reader, rig, library.anatomy, others & ~columns),
        some_of(len(clip), _CHECKED_FRAMES),
    )
    meant = check.meant(clip[rows], frames[rows], to_world[rows])
    if not joined:
        transaction.expect(lambda: layers.check(check, meant, [strip]))
        return
    # Its own strip was only there to be checked. The chain's takes the action over.
    layers.check(check, meant, [strip])
    tracks.replace_strips(obj, lambda each: each == strip, transaction)
    rejoin(obj, joined, animation, transaction)


def _remove_earlier(
    obj: Object, followed: Object, transaction: Transaction
) -> tuple[list[Located], list[NlaTrack]]:
    """Returns the strips that stay because they are joined, and the tracks that others were on."""
    played = [strip.action for _, strip in all_strips(obj)]
    joined = [link.action for chain in stored.of(obj).chains for link in chain.actions]
    # One that the user has put in the library has become their own.
    earlier = [
        action
        for action in {*played, *joined}
        if action and _went_along(action, obj, followed, transaction) and not entry_of(obj, action)
    ]
    for action in earlier:
        transaction.discard(action)
        if action in joined and action not in played:  # a chain's record may outlast its strip
            transaction.change(action, "name", f"{action.name} (earlier)")
    staying = joined_with(obj, earlier)
    strips = [at.strip for at in staying]
    return staying, tracks.replace_strips(
        obj, lambda s: s.action in earlier and s not in strips, transaction
    )


def _went_along(action: Action, obj: Object, followed: Object, transaction: Transaction) -> bool:
    """A copy of a character shares the original's actions, which name the original's route."""
    route, last = stored.of(action).route, stored.of(obj).last_bake
    if route in (None, followed) or action.library:
        return bool(route == followed)
    if last.route == followed and unnumbered(action.name) == unnumbered(last.name):
        return True
    is_elsewhere = transaction.scene not in route.users_scene
    return is_elsewhere and unnumbered(route.name) == unnumbered(followed.name)


def _add_strip(
    library: ClipLibrary,
    layers: Layers,
    animation: Animation,
    frames: Floats,
    earlier_tracks: list[NlaTrack],
) -> tuple[NlaStrip, Mask]:
    """Over the body's other motion and under the layers. Also the columns keyed beneath it."""
    reader, obj = library.reader, library.reader.object
    transaction = reader.transaction
    if layers.is_body(ActiveAction.of(obj.animation_data)):
        with speed.staying_active(obj, transaction):
            tracks.push_down(obj, transaction, until=frames[-1])
    strips, every = playing_strips(obj), all_tracks(obj)
    bodies = [at for at in strips if layers.is_body(at.strip)]
    # One that was over the earlier walk was put there on purpose, unless it would hide all of this.
    under = [
        track
        for track, strip in bodies
        if not earlier_tracks or strip.extrapolation != "NOTHING" or _spans(strip, frames)
    ]
    top = max([*under, *earlier_tracks], key=every.index, default=None)
    lower = [s for track, s in strips if top and every.index(track) <= every.index(top)]
    first, last = int(frames[0]), int(frames[-1])
    hold = _hold([strip for strip in lower if layers.is_body(strip)], first, last)
    state = StripState(
        transaction.name_of(animation.action), *animation, *(first, last) * 2, extrapolation=hold
    )
    strip = tracks.add_strip(obj, state, transaction, top)
    has_layers = any(s.action and Animation.of(s).moves_bones for _, s in strips)
    if top is None and has_layers and not tracks.move_to_bottom(obj, all_tracks(obj)[-1]):
        transaction.notes.append("it covers the layers: move its track beneath them")
        has_layers = False
    if top is None and not has_layers:
        lower = [strip for _, strip in strips]
    return strip, reader.keyed_by(*lower)


def _spans(strip: NlaStrip, frames: Floats) -> bool:
    return bool(strip.frame_start <= frames[0] and strip.frame_end >= frames[-1])


def _making_up(
    library: ClipLibrary, layers: Layers, strip: NlaStrip, to_world: Floats, frames: Floats
) -> Floats:
    """(frames, 4, 4): how the bones must move to play at `to_world`, wherever the object is."""
    reader, place, obj = library.reader, library.rig.place, library.reader.object
    meant = seen = place.matrices(reader.usual[None])
    is_keyed = (reader.keyed_by(Stack()) & reader.channels.of_object).any()
    is_driven = any(is_object_transform(curve.data_path) for curve in drivers_of(obj))
    if is_keyed or is_driven or is_carried(obj):
        stand_in = layers.without_layers([strip])
        stand_in.keep_rigging_of((), is_carried=True)
        seen = in_metres(stand_in.own_matrices(frames, np.zeros(1, int))[:, 0], reader.scene)
    moves: Floats = np.linalg.solve(place.to_world, meant) @ np.linalg.pinv(seen) @ to_world
    return moves


def _columns(library: ClipLibrary, values: Floats, beneath: Mask) -> Mask:
    """All that the clips key or the walk moves, and whatever else would displace the feet."""
    reader, rig, channels = library.reader, library.rig, library.rig.channels
    # The object's rotation may come back spelt differently, which is no reason to key it.
    bones = ~channels.of_object
    moved = rig.changed(values, reader.unkeyed) & bones
    posed = rig.changed(values, channels.current) & bones
    legs = rig.columns_above(np.array([leg.toe or leg.foot for leg in library.anatomy.legs]))
    return channels.with_whole_rotations(reader.keyed | moved | (legs & (beneath | posed)))


def _hold(others: list[NlaStrip], start: int, end: int) -> str:
    """The first and last poses are held, unless that would hide other strips."""
    if any(strip.frame_start >= end for strip in others):
        return "NOTHING"
    return "HOLD_FORWARD" if any(strip.frame_start < start for strip in others) else "HOLD"
