"""motionsmith join"""

import argparse

from ..core.transition import TransitionOptions
from ..operators.common.calling import call
from ..operators.common.transaction import Transaction
from ..operators.scene.nla.tracks import lay_out
from . import session
from .flags import options_of


def execute(args: argparse.Namespace) -> None:
    with session.blender(args.fps):
        rig, clips = session.import_clips(args, least=2)
        with Transaction() as transaction:
            lay_out(rig, clips, "Clips", transaction)
        call("motionsmith.insert_transitions", **options_of(args, TransitionOptions))
        session.save_animation(rig, args)
