"""motionsmith walk"""

import argparse

import bpy
from bpy.types import Object

from ..core.locomotion import LocomotionOptions
from ..operators.common.calling import call, quiet
from ..operators.common.not_none import not_none
from ..operators.scene import stored
from . import route, session
from .flags import options_of


def execute(args: argparse.Namespace) -> None:
    with session.blender(args.fps or session.SAMPLE_FPS):
        rig, options = _character(args), options_of(args, LocomotionOptions)
        with quiet():
            curve = route.append_curve(args.curve) if args.curve else route.add_curve(args.points)
        if args.target:
            options["target"] = route.add_target(args.target).name
        call("motionsmith.bake_locomotion", curve=curve.name, **options)
        session.save_animation(rig, args)


def _character(args: argparse.Namespace) -> Object:
    """Left active, with a library and no animation."""
    if not (args.clips or args.character):
        with quiet():
            call("motionsmith.add_sample")
        mannequin = not_none(bpy.context.object)
        mannequin.animation_data_clear()
        return mannequin
    rig, clips = session.import_clips(args, least=bool(args.clips))
    stored.of(rig).clips.clear()  # a .blend may bring a library
    for clip in clips:
        call("motionsmith.add_clip", action=clip.action.name)
    if not clips:
        call("motionsmith.add_sample_clips")
    return rig
