"""motionsmith clips"""

import argparse
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Action, Object

from ..core.cleanup.options import CleanUpOptions
from ..core.errors import MotionsmithError
from ..core.flattening import FlattenOptions
from ..operators.common.calling import call, quiet
from ..operators.common.transaction import Transaction
from ..operators.export import root_bone_of
from ..operators.scene.actions.finding import animation_for, suited_actions
from ..operators.scene.nla.tracks import add_own_track, play, stop_playing
from ..operators.scene.playing.reader import Reader
from . import checks, session
from .flags import options_of


def execute(args: argparse.Namespace) -> None:
    clips: list[Action] = []
    failures: list[MotionsmithError] = []
    with session.blender(args.fps):
        rig = args.character and session.import_file(args, args.character, clips="NONE")
        for number, text in enumerate(args.takes, 1):
            print(f"[{number}/{len(args.takes)}] {text}")
            takes: list[Action] = []
            with _noting(text, failures):
                rig, takes = _imported(args, checks.Source.parse(text), rig, is_first=not clips)
            for take in takes:
                with _noting(text, failures):
                    clips.append(_finished(args, rig, take))
        if clips and args.separate:
            _save_each(args, rig, clips, failures)
        elif clips:
            for clip in clips:
                add_own_track(rig, animation_for(rig, clip), clip.name).mute = True
            session.save_clips(args.output, rig, clips)
    if failures:
        raise ExceptionGroup("some failed", failures)


@contextmanager
def _noting(text: str, failures: list[MotionsmithError]) -> Iterator[None]:
    try:
        yield
    except (MotionsmithError, OSError) as error:
        failures.append(MotionsmithError(f"Left out '{text}': {error}"))


def _imported(
    args: argparse.Namespace, source: checks.Source, rig: Object | None, is_first: bool
) -> tuple[Object, list[Action]]:
    before = set(bpy.data.actions)
    rig = session.import_file(
        args,
        source,
        target="ACTIVE" if rig else "NEW",
        clips="ONE" if source.action else "ALL",
        use_file_rate=is_first and not args.fps,
    )
    stop_playing(rig)
    if not (takes := [each for each in suited_actions(rig) if each not in before]):
        raise MotionsmithError("It has no animation; give it as --character")
    return rig, takes


def _finished(args: argparse.Namespace, rig: Any, take: Action) -> Action:
    """Under the name of the take, which is removed with all the steps between."""
    name, others = take.name, set(bpy.data.actions) - {take}
    flatten = {"travel": "ROOT"} | options_of(args, FlattenOptions)
    if flatten["travel"] != "KEEP":
        _give_root(rig)
    poses = [(each, each.matrix_basis.copy()) for each in (rig, *rig.pose.bones)]
    try:
        with Transaction() as transaction:
            play(rig, animation_for(rig, take), transaction)
        if any((cleaning := options_of(args, CleanUpOptions)).values()):
            call("motionsmith.clean_up", **cleaning)
        if args.loop != "none":
            call("motionsmith.make_loop", only_gaits=args.loop == "gaits")
        if flatten["travel"] != "KEEP":
            call("motionsmith.flatten", **flatten)
        clip: Action = rig.animation_data.action
        others.add(clip)
    finally:
        stop_playing(rig)
        bpy.data.batch_remove(set(bpy.data.actions) - others)
        for owner, matrix in poses:  # or the next take would start from this one's root
            owner.matrix_basis = matrix
    clip.property_unset("motionsmith")  # or Flatten would replace it next time
    clip.name, clip.use_fake_user = name, True
    return clip


def _give_root(rig: Any) -> None:
    with Transaction() as transaction:
        has_root = root_bone_of(Reader(rig, (), transaction))
    if not has_root:
        call(
            "motionsmith.add_root_bone", name="root_motion" if "root" in rig.data.bones else "root"
        )


def _save_each(
    args: argparse.Namespace, rig: Object, clips: list[Action], failures: list[MotionsmithError]
) -> None:
    """Writing uses the scene up, so each starts from a copy."""
    owner, names, output, used = rig.name, [clip.name for clip in clips], args.output, set()
    with tempfile.TemporaryDirectory() as folder:
        with quiet():
            call("wm.save_as_mainfile", filepath=(copy := f"{folder}/clips.blend"), copy=True)
        for name in names:
            stem = f"{output.stem}_" + re.sub(r"[^\w-]", "_", name)
            while stem.lower() in used:
                stem += "_"
            used.add(stem.lower())
            with quiet():
                call("wm.open_mainfile", filepath=copy, use_scripts=False)
            rig, clip = bpy.data.objects[owner], bpy.data.actions[name]
            stop_playing(rig)
            bpy.data.batch_remove([bpy.data.actions[other] for other in names if other != name])
            add_own_track(rig, animation_for(rig, clip), name)
            with _noting(name, failures):
                checks.check_output(path := output.with_stem(stem), args.suffixes, args.inputs)
                session.save_clips(path, rig, [clip])
