"""Blender, as a command uses it: started empty, given its files, and saved at the end."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Action, Object

from .. import register, unregister
from ..core.errors import MotionsmithError
from ..core.flattening import FlattenOptions
from ..core.formats import CaptureOptions
from ..core.retarget.options import RetargetOptions
from ..operators.common.calling import call, quiet, writing
from ..operators.common.not_none import not_none
from ..operators.export import write_character
from ..operators.scene.actions.animation import Animation
from ..operators.scene.nla.active import ActiveAction
from ..operators.scene.nla.tracks import stop_playing
from ..operators.scene.playing.sources import moving_range
from ..operators.scene.units import set_frame_rate
from .checks import Source
from .flags import options_of

SAMPLE_FPS = 30


@contextmanager
def blender(fps: float | None = None, file: Path | None = None) -> Iterator[None]:
    """That .blend, or else an empty file at that rate, with the add-on's operators."""
    with quiet():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if fps:
        set_frame_rate(not_none(bpy.context.scene), fps)
    is_ours = not hasattr(bpy.types, "MOTIONSMITH_OT_insert_transitions")
    if is_ours:
        register()
    try:
        if file:
            with quiet():
                call("wm.open_mainfile", filepath=str(file.resolve()), use_scripts=False)
        yield
    finally:
        if is_ours:
            unregister()


def import_file(args: argparse.Namespace, source: Source, **options: Any) -> Object:
    """Returns the armature that got its takes."""
    try:
        call(
            "motionsmith.import_mocap",
            filepath=str(source.path.resolve()),
            action=source.action or "",
            skeleton_path=str(args.skeleton.resolve()) if args.skeleton else "",
            **options_of(args, CaptureOptions) | options_of(args, RetargetOptions) | options,
        )
    except MotionsmithError as error:
        advice = str(error).replace("choose one of", "write FILE:ACTION with one of")
        raise MotionsmithError(advice) from error
    return not_none(bpy.context.object)


def import_clips(args: argparse.Namespace, least: int = 0) -> tuple[Object, list[Animation]]:
    """The character, active and playing nothing, and the clips as its own."""
    clips: list[Animation] = []
    for number, source in enumerate(filter(None, [args.character, *args.clips])):
        rig = import_file(
            args,
            source,
            target="ACTIVE" if number else "NEW",
            clips="NONE" if source is args.character else "ONE",
            use_file_rate=not (args.fps or clips),
        )
        clip = ActiveAction.of(rig.animation_data).animation
        clips += [clip] if clip and source is not args.character else []
        stop_playing(rig)
    if len(clips) < least:
        fault = "is the only clip" if clips else "has no animation"
        raise MotionsmithError(f"'{args.clips[-1].path}' {fault}; add a clip")
    return rig, clips


def fit_frame_range(rig: Object) -> None:
    """Make the scene play the rig's strips."""
    scene = not_none(bpy.context.scene)
    scene.frame_start, scene.frame_end = moving_range(rig, scene)
    scene.frame_set(scene.frame_start)


def save(path: Path) -> None:
    with writing(path) as partial:
        call("wm.save_as_mainfile", filepath=str(partial), compress=True, copy=True)
    print(f"Saved {path}")


def save_clips(path: Path, rig: Object, actions: Sequence[Action], tolerance: float = 0) -> None:
    if path.suffix.lower() == ".blend":
        save(path)
        return
    if tolerance and path.suffix.lower() != ".glb":
        print(f"A {path.suffix.lower()} file has a key on every frame, so none were dropped.")
    write_character(path, rig, actions, tolerance)
    print(f"Saved {path}")


def save_animation(rig: Any, args: argparse.Namespace) -> None:
    """A .blend is flattened only on request, since that covers the strips one would edit."""
    fit_frame_range(rig)
    is_blend, tolerance = args.output.suffix.lower() == ".blend", args.tolerance or 0
    if (options := options_of(args, FlattenOptions)) or not is_blend:
        # Other formats are thinned as they are written, once a control rig is down to deform bones.
        call("motionsmith.flatten", **options | {"tolerance": tolerance * is_blend})
    if not is_blend:
        rig.animation_data.action.name = args.output.stem
    save_clips(args.output, rig, [rig.animation_data.action], tolerance)
