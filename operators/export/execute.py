"""What Flatten and Add Game Rig do."""

from typing import Any

import numpy as np
from bpy.types import Context

from ...core.arrays import Indices
from ...core.errors import MotionsmithError
from ...core.flattening import Travel
from ..common import progress
from ..common.options import LAST_FRAME
from ..common.transaction import Transaction
from ..scene.actions.animation import new_animation
from ..scene.actions.keys import require_length
from ..scene.playing.checking import as_it_plays, expect_stack, some_of
from ..scene.playing.reader import held_together
from ..scene.preparing import prepare
from . import game_rig
from .deform_rig import has_rigging
from .flattening import Flattening
from .sampling import finish, sample
from .settings import OPTIONS
from .thinning import count_keys, thin
from .travel import TravelMover

_CHECKED_FRAMES = 7


def flatten(op: Any, context: Context, transaction: Transaction) -> str:
    obj, options = op.armature(context), OPTIONS.read(op)
    prepare(obj, transaction)
    flat, name = Flattening(obj, transaction), f"{obj.name[:50]} Flat"
    reader, channels, frames = flat.reader, flat.channels, _frames(op, flat)
    columns, moved = flat.columns | flat.posed, channels.mask(())
    values, held = sample(reader, flat.stack, frames)
    progress.reach(0.3)
    notes = [f'Flattened frames {frames[0]} to {frames[-1]} as "{name}"']
    rows, stand_in = some_of(len(frames), _CHECKED_FRAMES), reader.stand_in(flat.stack)

    bones = None
    if options.travel is not Travel.KEEP:
        mover, before = TravelMover(reader, flat.stack, frames, values, op.root_bone), values
        values, columns = mover.moved(options, columns)
        moved = channels.with_whole_rotations((values != before).any(0)) & columns
        held = held_together(held, moved, flat.columns)
        notes.append(mover.describe(options.travel))
        if options.travel is Travel.IN_PLACE:
            stand_in.play_values(frames[rows].astype(float), values[rows], columns)
        else:
            bones = np.array(mover.body)
    meant = as_it_plays(reader, stand_in, frames[rows].astype(float), options.tolerance, bones)

    progress.reach(0.5)
    result = new_animation(name, obj, transaction)
    channels.write(result, frames.astype(float), values, columns)
    progress.reach(0.7)
    if options.tolerance:
        every = count_keys(result)
        error = thin(
            result, reader.stand_in(flat.stack), frames, values, columns, options.tolerance
        )
        dropped = every - count_keys(result)
        notes.append(
            f"dropped {dropped:,} of {every:,} keys ({dropped / every:.0%}), "
            f"largest error {error * 1000:.2f} mm"
        )
    finish(result, reader, flat.stack, frames, held)
    flat.cover(result, name, moved, transaction)
    expect_stack(reader, meant)
    if flat.active.action:
        notes.append(f'"{flat.active.action.name}" is kept in the file')
    return "; ".join(notes)


def add_game_rig(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    if not has_rigging(obj):
        raise MotionsmithError(f'"{obj.name}" has no constraints or drivers: export it as it is')
    prepare(obj, transaction)
    rig = game_rig.add_game_rig(obj, name := f"{obj.name[:50]} Game", context, transaction)
    return f'Added "{name}" with {len(rig.data.bones)} bones: export the selected objects'


def _frames(op: Any, flat: Flattening) -> Indices:
    """An end that is not given is the animation's, and the redo panel shows it."""
    for name, frame in zip(("frame_start", "frame_end"), flat.frame_range, strict=True):
        if not op.is_given(name):
            setattr(op, name, min(max(frame, -LAST_FRAME), LAST_FRAME))
    if op.frame_end < op.frame_start:
        raise MotionsmithError(
            f"The end, frame {op.frame_end}, is before the start, frame {op.frame_start}: "
            "choose a later one"
        )
    require_length(op.frame_end - op.frame_start, len(flat.channels.modes))
    return np.arange(op.frame_start, op.frame_end + 1)
