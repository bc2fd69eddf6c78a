"""What the operators of paper do."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ...core.files import replacing
from ...core.paper import Style, Tear, TearOptions
from ..common.selection import named_object, select_only
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.units import current_frame
from . import tearing
from .job import Inputs
from .settings import INPUTS, OPTIONS, OWN, SHEETS, for_style
from .sheets import active_sheet
from .sound import wav_of
from .styles import peel


def tear_paper(op: Any, context: Context, transaction: Transaction) -> str:
    op.follow_preset()
    op.applied_preset, options = op.preset, OPTIONS.read(op)
    for name in sorted(INPUTS.keys() - for_style(op.style, *INPUTS)):
        if op.options.is_repeat:  # the redo panel has changed the style
            setattr(op, name, "")
        elif getattr(op, name):
            styles = " or ".join(style.title() for style, own in OWN.items() if name in own)
            raise MotionsmithError(
                f"{INPUTS[name]['name']} is for the style {styles}: choose that, or leave it out"
            )
    inputs = _guides(op)._replace(
        source=named_object("Sheet", op.sheet, SHEETS) if op.sheet else None,
        piece=op.piece,
        projectile=named_object("Projectile", op.projectile) if op.projectile else None,
        image=op.image,
        behind=op.behind,
    )
    return _summary(*tearing.tear_paper(context, options, inputs, transaction), options)


def add_strip(op: Any, context: Context, transaction: Transaction) -> str:
    options = OPTIONS.read((sheet := active_sheet(context)).motionsmith_tear)
    job = tearing.reopened(sheet, options, transaction)
    start = op.frame_start if op.is_given("frame_start") else current_frame(transaction.scene)
    op.frame_start = start = max(start, int(job.frames[0]))
    job.paper.frames(start + op.frames - int(job.frames[0]), options.resolution)
    handle = peel.add_strip(job, _guides(op), op.width, start + np.arange(float(op.frames)))
    frames = max(options.frames, start + op.frames - int(job.frames[0]))
    tearing.update_tear(sheet, replace(options, frames=frames), transaction)
    transaction.on_success(lambda: select_only(context, [handle], handle))
    return (
        f'Peeled another strip off "{sheet.name}", over frames {start} to {start + op.frames - 1}'
    )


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


def _guides(op: Any) -> Inputs:
    return Inputs(
        curve=named_object("Curve", op.curve, ["CURVE"]) if op.curve else None,
        reveal=named_object("Reveal", op.reveal) if op.reveal else None,
    )


def _summary(sheet: Object, result: Tear, options: TearOptions) -> str:
    frames = len(result.positions)
    is_in_two = options.style in (Style.TABLE, Style.AIR)
    how = " through" * (result.is_through and is_in_two)
    short = ""
    if options.through and not result.is_through and options.style is not Style.BURST:
        short = "; the crack stops short of the edge"
        short += ": take its handles further, or press Tear Paper" * (
            options.style is not Style.TABLE
        )
    done = {Style.PEEL: "Peeled", Style.BURST: "Burst"}.get(options.style, "Tore")
    return f'{done} "{sheet.name}"{how}: {100 * result.length:.1f} cm in {frames} frames{short}'
