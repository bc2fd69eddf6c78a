"""The objects that direct a tear: hands, the handles of strips, and a ball."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Vectors
from ...core.errors import MotionsmithError
from ..common.transaction import Transaction
from ..scene import stored, versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation, Channel, new_animation
from ..scene.playing.sources import Stack, animations_of, frame_range
from ..scene.playing.stepping import world_matrices
from ..scene.units import frame_rate
from .edits import Edits
from .job import Job
from .sheets import sheet_of

HANDS = "left_hand", "left_index", "right_hand", "right_index"  # as stored on the sheet
GRIP = "Grip"  # a custom property: under a half, the paper is let go
_LEAST_FALL = 1.0  # seconds
_KEYS = 25  # few enough to edit, and enough to keep the tugs
_GRIP_CHANNEL = f'["{GRIP}"]', 0


def parts_of(tear: Any) -> list[Object]:
    """All that came with a sheet. One that the user has deleted may be in no scene."""
    parts = [
        *(getattr(tear, name) for name in HANDS),
        *(row.handle for row in tear.strips),
        tear.ball,
    ]
    return [part for part in parts if part]


def required(sheet: Object, names: Sequence[str]) -> list[Object]:
    parts = [getattr(stored.of(sheet).tear, name) for name in names]
    if not all(part and part.users_scene for part in parts):
        raise MotionsmithError(
            f'A hand or finger of "{sheet.name}" was deleted: use Tear Paper to start again'
        )
    return parts


def keyed_range(parts: Sequence[Object]) -> tuple[float, float] | None:
    ends = [end for part in parts for end in frame_range(part, Stack()) or ()]
    return (min(ends), max(ends)) if ends else None


def new_handle(
    name: str, parent: Object, at: Vectors, size: float, job: Job, mesh: Any = None
) -> Any:
    """`at` and `size` are in metres."""
    handle: Any = job.transaction.created(bpy.data.objects.new(name, mesh), name)
    handle.parent, handle.location = parent, (at / job.paper.metres).tolist()
    handle.empty_display_type, handle.empty_display_size = "SPHERE", size / job.paper.metres
    handle.show_in_front = mesh is None
    return handle


def key_smoothly(
    handle: Any, channels: Mapping[Channel, Floats], frames: Floats, job: Job
) -> Floats:
    """Returns (frames, channels) as they play. Clamped handles never turn a hand back."""
    keyed = np.unique(np.linspace(0, len(frames) - 1, _KEYS).round().astype(int))
    animation = new_animation(handle.name.rsplit(".", 1)[0], handle, job.transaction)
    keys.write(animation, frames[keyed], [(c, "Hand", v[keyed]) for c, v in channels.items()])
    versions.assign(handle.animation_data_create(), *animation)
    curves, played = animation.curves(), np.zeros((len(frames), len(channels)))
    for curve in curves.values():
        for key in curve.keyframe_points:
            key.interpolation = "BEZIER"
            key.handle_left_type = key.handle_right_type = "AUTO_CLAMPED"
        curve.update()
    keys.sample(dict(enumerate(curves[channel] for channel in channels)), frames, played)
    return played


def moving_handle(
    name: str, path: Vectors, frames: Floats, job: Job, mesh: Any = None
) -> tuple[Object, Vectors]:
    """With its path as it plays. That is in its delta transform, so it is free to be moved."""
    handle, metres = (
        new_handle(name, job.sheet, path[0], 0.008 * job.outline.scale, job, mesh),
        job.paper.metres,
    )
    moves = {("delta_location", n): axis / metres for n, axis in enumerate((path - path[0]).T)}
    return handle, path[0] + key_smoothly(handle, moves, frames, job) * metres


def key_grip(handle: Any, frame: float | None) -> None:
    """To let go on that frame, if at all."""
    handle[GRIP] = 1.0
    handle.id_properties_ui(GRIP).update(min=0, max=1, description="Key it to 0 to let go")
    if frame is not None:
        frames = np.array([frame - 1, frame])
        keys.write(
            Animation.of(handle.animation_data),
            frames,
            [(_GRIP_CHANNEL, "Hand", np.array([1.0, 0]))],
        )


def lets_go(handle: Any, frames: Floats) -> int | None:
    """On which of the frames, if any."""
    curves = [each.curves().get(_GRIP_CHANNEL) for each in animations_of(handle, Stack())]
    grips = np.full((len(frames), 1), float(handle.get(GRIP, 1.0)))
    keys.sample(
        dict(enumerate([curve for curve in curves if curve and not curve.mute][-1:])), frames, grips
    )
    return int((grips < 0.5).argmax()) if (grips < 0.5).any() else None


def with_time_to_fall(handles: Sequence[Object], job: Job) -> Job:
    """For what is let go so late that it would have to jump to the floor."""
    last = max((lets_go(handle, job.frames) or 0 for handle in handles), default=0)
    return (
        job.until(job.frames[last] + _LEAST_FALL * frame_rate(job.transaction.scene))
        if last
        else job
    )


def read_matrices(parts: Sequence[Object], job: Job) -> Floats:
    """(frames, parts, 4, 4) as Blender plays them, in the sheet's space, with places in metres."""
    holder = sheet_of(parts[0]) or job.sheet  # a duplicate may share the hands of its original
    world = world_matrices([holder, *parts], job.frames)
    matrices: Floats = np.linalg.pinv(world[:, :1] @ Edits.of(holder).applied) @ world[:, 1:]
    matrices[..., :3, 3] *= job.paper.metres
    return matrices


def discard_parts(sheet: Object, tear: Any, transaction: Transaction) -> None:
    """A sheet duplicated without its hands still names the original's, which stay."""
    parts = parts_of(tear)
    if any(sheet_of(part.parent) not in (None, sheet) for part in parts):
        return
    for part in parts:
        transaction.discard_action(part)
        if part.data:
            transaction.discard(part.data)
        transaction.on_success(partial(bpy.data.objects.remove, part))
