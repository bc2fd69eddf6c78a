"""The hands as empties: each is at its thumb, and has a child for its index finger."""

from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core import vector
from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from ...core.paper import Hand
from ..common.transaction import Transaction
from ..scene import versions
from ..scene.actions import keys
from ..scene.actions.animation import Channel, new_animation
from ..scene.playing.sources import Stack, frame_range
from ..scene.playing.stepping import world_matrices
from .edits import Edits
from .sheets import sheet_of

PARTS = ("left_hand", "left_index", "right_hand", "right_index")  # as stored on the sheet
_SIDES = (("Left", 1), ("Right", -1))  # and the way that opens the tear
_KEYS = 25  # few enough to edit, and enough to keep the tugs


def add_hands(
    sheet: Object, hands: tuple[Hand, Hand], frames: Floats, metres: float, transaction: Transaction
) -> tuple[list[Object], tuple[Hand, Hand]]:
    """The empties in the order of PARTS, not yet in a scene, and the hands as their keys play."""
    objects, played = [], []
    size = 0.06 * abs(hands[0].thumb - hands[1].index) / metres
    keyed = np.unique(np.linspace(0, len(frames) - 1, _KEYS).round().astype(int))
    for hand, (side, sign) in zip(hands, _SIDES, strict=True):
        thumb = _empty(f"{side} Hand", sheet, hand.thumb / metres, size, transaction)
        reach = (hand.index - hand.thumb) / metres
        objects += [thumb, _empty(f"{side} Index", thumb, reach, 0.6 * size, transaction)]
        # The pull goes in the delta transform, which leaves the hand free to be moved.
        channels: dict[Channel, Floats] = {("rotation_euler", 2): sign * hand.turn}
        if hand.pull.any():
            channels["delta_location", 0] = hand.pull.real / metres
            channels["delta_location", 1] = hand.pull.imag / metres
        animation = new_animation(f"{side} Hand", thumb, transaction)
        keys.write(
            animation, frames[keyed], [(c, "Hand", keys[keyed]) for c, keys in channels.items()]
        )
        versions.assign(thumb.animation_data_create(), *animation)
        turn, *pull = (_eased(animation.curves()[channel], frames) for channel in channels)
        moved = (pull[0] + 1j * pull[1]) * metres if pull else hand.pull
        played.append(Hand(hand.thumb, hand.index, sign * turn, moved))
    return objects, (played[0], played[1])


def parts_of(sheet: Object, tear: Any) -> list[Object]:
    parts = [getattr(tear, part) for part in PARTS]
    if not all(part and part.users_scene for part in parts):
        raise MotionsmithError(
            f'A hand or finger of "{sheet.name}" was deleted: use Tear Paper to start again'
        )
    return parts


def keyed_range(parts: list[Object]) -> tuple[float, float] | None:
    ends = [end for part in parts for end in frame_range(part, Stack()) or ()]
    return (min(ends), max(ends)) if ends else None


def read_hands(
    sheet: Object, parts: list[Object], frames: Floats, metres: float
) -> tuple[Hand, Hand]:
    """As Blender plays them, with any constraints and drivers, in the sheet's space."""
    holder = sheet_of(parts[0]) or sheet  # a duplicate may share the hands of its original
    world = world_matrices([holder, *parts], frames)
    matrices = np.linalg.pinv(world[:, :1] @ Edits.of(holder).applied) @ world[:, 1:]
    places = vector.to_planar(matrices[..., :3, 3]) * metres
    angles = np.unwrap(np.angle(vector.to_planar(matrices[..., :3, 0])), axis=0)
    left, right = (
        Hand(
            complex(places[0, n]),
            complex(places[0, n + 1]),
            sign * (angles[:, n] - angles[0, n]),
            places[:, n] - places[0, n],
        )
        for n, (_, sign) in zip((0, 2), _SIDES, strict=True)
    )
    return left, right


def discard_hands(sheet: Object, tear: Any, transaction: Transaction) -> None:
    """A sheet duplicated without its hands still names the original's, which stay."""
    parts = [part for name in PARTS if (part := getattr(tear, name))]
    if any(part.parent not in (None, sheet) and part.parent.type == "MESH" for part in parts):
        return
    for part in parts:
        transaction.discard_action(part)
        transaction.on_success(partial(bpy.data.objects.remove, part))


def _empty(name: str, parent: Object, at: complex, size: float, transaction: Transaction) -> Any:
    empty: Any = transaction.created(bpy.data.objects.new(name, None), name)
    empty.parent, empty.location = parent, vector.from_planar(np.array(at)).tolist()
    empty.empty_display_type, empty.empty_display_size = "SPHERE", size
    empty.lock_location, empty.lock_rotation = (False, False, True), (True, True, False)
    empty.show_in_front = True
    return empty


def _eased(curve: Any, frames: Floats) -> Floats:
    """Smooth a curve, and sample it. Clamped handles never turn a hand back."""
    for key in curve.keyframe_points:
        key.interpolation = "BEZIER"
        key.handle_left_type = key.handle_right_type = "AUTO_CLAMPED"
    curve.update()
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])
