"""Keys on an armature's Speed setting."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from ..common.transaction import Transaction
from ..scene.actions.animation import Animation, Channel
from ..scene.actions.channels import number_at
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import playing_strips
from ..scene.nla.tracks import set_active
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, drivers_of
from ..scene.playing.stepping import Stepper

SPEED: Channel = ("motionsmith_bake.speed", 0)


def is_speed_keyed(obj: Object) -> bool:
    """Or driven."""
    if _is_driven(obj):
        return True
    strips = [Animation.of(strip) for _, strip in playing_strips(obj) if strip.action]
    active = ActiveAction.of(obj.animation_data).animation
    return any(SPEED in animation.curves() for animation in filter(None, [active, *strips]))


def speed_reader(obj: Object, transaction: Transaction) -> Callable[[Floats], Floats]:
    """Scene frames -> m/s, as the armature's keys play."""
    if _is_driven(obj):
        return lambda frames: np.maximum(_driven(obj, frames), 0)
    reader = Reader(obj, [Stack()], transaction)
    column, only = reader.channels.columns[SPEED], reader.channels.mask([SPEED])
    return lambda frames: np.maximum(reader.values(Stack(), frames, only)[:, column], 0)


def _is_driven(obj: Object) -> bool:
    return any(curve.data_path == SPEED[0] and not curve.mute for curve in drivers_of(obj))


def _driven(obj: Object, frames: Floats) -> Floats:
    with Transaction() as scratch:
        steps = Stepper([obj], scratch).at(frames)
        return np.array([number_at(obj.evaluated_get(depsgraph), SPEED) for depsgraph in steps])


@contextmanager
def staying_active(obj: Object, transaction: Transaction) -> Iterator[None]:
    """Keeps the speed's keys in an active action, to be edited, while the rest is pushed down."""
    active = ActiveAction.of(obj.animation_data).animation
    yield
    if active and SPEED in active.curves():
        kept = active.copy(f"{obj.name} Speed", transaction)
        kept.action.property_unset("motionsmith")
        kept.action.use_frame_range = False
        kept.keep_only(lambda path: path == SPEED[0])
        set_active(obj, ActiveAction(*kept), transaction)
