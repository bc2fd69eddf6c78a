"""What the operators of paper do."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ...core.files import replacing
from ...core.paper import Tear, TearOptions
from ..common.transaction import Transaction
from ..scene import stored
from . import tearing
from .settings import FROM_HANDS, OPTIONS
from .sheets import active_sheet
from .sound import wav_of


def tear_paper(op: Any, context: Context, transaction: Transaction) -> str:
    op.follow_preset()
    op.applied_preset = op.preset
    source, curve = _named(op.sheet, "MESH"), _named(op.curve, "CURVE")
    options = OPTIONS.read(op)
    sheet, result = tearing.tear_paper(
        context, options, source, op.piece, curve, op.image, transaction
    )
    return _summary(sheet, result, options)


def update_tear(op: Any, context: Context, transaction: Transaction) -> str:
    sheet = active_sheet(context)
    op.follow_preset()
    options, given = OPTIONS.read(sheet.motionsmith_tear), {}
    for name in OPTIONS.properties().keys() - FROM_HANDS:
        if not op.is_given(name):
            setattr(op, name, getattr(sheet.motionsmith_tear, name))
        given[name] = type(getattr(options, name))(getattr(op, name))
    op.applied_preset = op.preset
    options = replace(options, **given)
    return _summary(sheet, tearing.update_tear(context, sheet, options, transaction), options)


def save_sound(op: Any, context: Context, transaction: Transaction) -> str:
    if not bpy.path.basename(op.filepath):
        raise MotionsmithError("The sound has no file name: give one that ends in .wav")
    path = Path(bpy.path.abspath(bpy.path.ensure_ext(op.filepath, ".wav")))
    wav = wav_of(stored.of(active_sheet(context)).tear.sound)
    with replacing(path) as partial:
        partial.write_bytes(wav)
    return f"Saved {path}"


def _named(name: str, kind: str) -> Object | None:
    obj = bpy.data.objects.get(name)
    if name and (obj is None or obj.type != kind):
        raise MotionsmithError(f'There is no {kind.lower()} "{name}": choose one that exists')
    return obj


def _summary(sheet: Object, result: Tear, options: TearOptions) -> str:
    frames, vertices, _ = result.positions.shape
    how = " through" if result.is_through else ""
    short = "; the crack stops short of the edge" if options.through and not how else ""
    return (
        f'Tore "{sheet.name}"{how}: {100 * result.length:.1f} cm in {frames} frames, '
        f"{vertices:,} vertices{short}"
    )
