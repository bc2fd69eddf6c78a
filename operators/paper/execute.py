"""What the operators of paper do."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ...core.files import replacing
from ...core.paper import Tear, TearOptions
from ..common.selection import named_object
from ..common.transaction import Transaction
from ..scene import stored
from . import tearing
from .settings import OPTIONS, SHEETS
from .sheets import active_sheet
from .sound import wav_of


def tear_paper(op: Any, context: Context, transaction: Transaction) -> str:
    op.follow_preset()
    op.applied_preset = op.preset
    source = named_object("Sheet", op.sheet, SHEETS) if op.sheet else None
    curve = named_object("Curve", op.curve, ["CURVE"]) if op.curve else None
    options = OPTIONS.read(op)
    sheet, result = tearing.tear_paper(
        context, options, source, op.piece, curve, op.image, transaction
    )
    return _summary(sheet, result, options)


def update_tear(op: Any, context: Context, transaction: Transaction) -> str:
    sheet = active_sheet(context)
    op.follow_preset()
    OPTIONS.fill(op, sheet.motionsmith_tear)
    op.applied_preset, options = op.preset, OPTIONS.read(op, sheet.motionsmith_tear)
    return _summary(sheet, tearing.update_tear(sheet, options, transaction), options)


def save_sound(op: Any, context: Context, transaction: Transaction) -> str:
    if not bpy.path.basename(op.filepath):
        raise MotionsmithError("The sound has no file name: give one that ends in .wav")
    path = Path(bpy.path.abspath(bpy.path.ensure_ext(op.filepath, ".wav")))
    wav = wav_of(stored.of(active_sheet(context)).tear.sound)
    with replacing(path) as partial:
        partial.write_bytes(wav)
    return f"Saved {path}"


def _summary(sheet: Object, result: Tear, options: TearOptions) -> str:
    frames, vertices, _ = result.positions.shape
    how = " through" if result.is_through else ""
    short = "; the crack stops short of the edge" if options.through and not how else ""
    return (
        f'Tore "{sheet.name}"{how}: {100 * result.length:.1f} cm in {frames} frames, '
        f"{vertices:,} vertices{short}"
    )
