"""motionsmith demo"""

import argparse
from typing import Any

import bpy

from ..core.transition import TransitionOptions
from ..operators.common.calling import call, quiet
from ..operators.export import require_video
from ..operators.sample import add_stage, frames_apart, render_sequence
from . import session, tear
from .flags import options_of
from .route import add_curve

_ROUTE = [(0.0, 0.0, 0.0), (1.8, -0.7, 0.0), (3.6, 0.3, 0.0), (5.2, 0.3, 0.0)]
_SPACING = 0.8  # metres between the poses in the picture


def execute(args: argparse.Namespace) -> None:
    with session.blender():
        if args.video:
            require_video()
        _save_mannequin(args)
    with session.blender():
        tear.add_sheet(tear.add_poster(), through=True)
        tear.save_shot(args.output.with_stem(f"{args.output.stem}_tear"), args)


def _save_mannequin(args: argparse.Namespace) -> None:
    call("motionsmith.add_sample")
    rig, scene = bpy.context.object, bpy.context.scene
    assert rig and scene
    call("motionsmith.bake_locomotion", curve=add_curve(_ROUTE).name)
    _queue_after_bake(rig)
    call("motionsmith.insert_transitions", **options_of(args, TransitionOptions))
    session.fit_frame_range(rig)
    add_stage(rig)
    session.save(args.output)

    picture = args.output.with_suffix(".png")
    with quiet():
        frames = range(scene.frame_start, scene.frame_end + 1)
        render_sequence(rig, frames_apart(rig, frames, _SPACING, from_peak=True), picture.resolve())
    print(f"Saved {picture}")


def _queue_after_bake(rig: Any) -> None:
    """The bake stands and walks, so only the run and the jump follow it."""
    clips, baked = rig.animation_data.nla_tracks
    for name in "Idle", "Walk":
        clips.strips.remove(clips.strips[name])
    delay = baked.strips[0].frame_end - clips.strips[0].frame_start
    # A strip stops at its neighbour, so the one in front moves first.
    for strip in list(clips.strips)[:: -1 if delay > 0 else 1]:
        strip.frame_start_ui += delay
    for strip in *baked.strips, *clips.strips:
        strip.select = True
