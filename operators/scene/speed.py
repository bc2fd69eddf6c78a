"""Keys on an armature's Speed setting."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from . import keys, versions
from .keys import Animation, Channel
from .strips import StripState, playing_tracks
from .transaction import Transaction

SPEED: Channel = ("motionsmith_bake.speed", 0)


def keyed_speed(obj: Object) -> Callable[[Floats], Floats] | None:
    """Scene frames -> m/s: by the active action, or else the topmost strip that keys the speed."""
    if not (data := obj.animation_data):
        return None
    strips = [s for track in playing_tracks(data) for s in track.strips if s.action and not s.mute]
    state = None
    curve = Animation.of(data).curves().get(SPEED) if data.action else None
    while curve is None and strips:
        state = StripState.of(strips.pop())
        curve = state.animation.curves().get(SPEED)
    if curve is None:
        return None

    def speed_at(frames: Floats) -> Floats:
        times = np.ravel(frames).astype(float)
        if state:
            offsets = np.clip(times - state.frame_start, 0, state.length)
            times = state.action_frames(state.passes(offsets)[1])
        values = np.empty((len(times), 1))
        keys.sample({0: curve}, times, values)
        return np.maximum(values, 0).reshape(np.shape(frames))

    return speed_at


@contextmanager
def staying_active(obj: Object, transaction: Transaction) -> Iterator[None]:
    """Keeps the speed's keys in the active action, to be edited, while the rest is pushed down."""
    data = obj.animation_data
    if not (data and data.action and SPEED in Animation.of(data).curves()):
        yield
        return
    active = kept = Animation.of(data)
    transaction.on_failure(lambda: versions.assign(data, *active))
    if alone := len(active.curves()) == 1:
        data.action = None
    yield
    if data.action:
        return
    if not alone:
        kept = active.copy(f"{obj.name} Speed", transaction)
        kept.action.use_frame_range = False
        kept.keep_only(lambda path: path == SPEED[0])
    versions.assign(data, *kept)
