"""motionsmith set"""

import argparse

import bpy

from ..core.transition import SetOptions
from ..operators.common.calling import call
from ..operators.scene import stored
from ..operators.scene.nla.tracks import add_own_track
from . import session
from .flags import options_of


def execute(args: argparse.Namespace) -> None:
    with session.blender(args.fps):
        rig, clips = session.import_clips(args, least=2)
        for clip in clips:
            add_own_track(rig, clip, clip.action.name).mute = True
        actions = [clip.action for clip in clips]
        names = [{"name": action.name} for action in actions]
        call("motionsmith.transition_set", actions=names, **options_of(args, SetOptions))
        made = [action for action in bpy.data.actions if stored.of(action).leads_to in actions]
        session.save_clips(args.output, rig, [*actions, *made])
