"""Keys on an armature's Speed setting."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from ..common.transaction import Transaction
from ..scene import versions
from ..scene.actions.animation import Animation, Channel
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import playing_strips
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack

SPEED: Channel = ("motionsmith_bake.speed", 0)


def is_speed_keyed(obj: Object) -> bool:
    strips = [Animation.of(strip) for _, strip in playing_strips(obj) if strip.action]
    active = ActiveAction.of(obj.animation_data).animation
    return any(SPEED in animation.curves() for animation in filter(None, [active, *strips]))


def speed_reader(obj: Object, transaction: Transaction) -> Callable[[Floats], Floats]:
    """Scene frames -> m/s, as the armature's keys play."""
    reader = Reader(obj, [Stack()], transaction)
    column, only = reader.channels.columns[SPEED], reader.channels.mask([SPEED])
    return lambda frames: np.maximum(reader.values(Stack(), frames, only)[:, column], 0)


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
