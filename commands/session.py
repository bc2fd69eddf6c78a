"""Blender, as a command uses it: started empty, kept quiet, and saved at the end."""

import ctypes
import io
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from .. import register, unregister
from ..core.errors import MotionsmithError


@contextmanager
def blender() -> Iterator[None]:
    """An empty file, with the add-on's operators."""
    try:
        import bpy
    except ImportError as error:
        remedy = "install it with 'pip install bpy' under Python 3.11 or 3.13"
        if not isinstance(error, ModuleNotFoundError):
            remedy = "install that system library"
        raise MotionsmithError(f"Blender's module does not load ({error}); {remedy}") from error

    with quiet():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    is_ours = not hasattr(bpy.types, "MOTIONSMITH_OT_insert_transitions")
    if is_ours:
        register()
    try:
        yield
    finally:
        if is_ours:
            unregister()


@contextmanager
def quiet() -> Iterator[None]:
    """Hides the progress lines that Blender prints, from C as well as from Python."""
    sys.stdout.flush()
    original = os.dup(1)
    with Path(os.devnull).open("w") as sink:
        os.dup2(sink.fileno(), 1)
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    finally:
        if sys.__stdout__:
            sys.__stdout__.flush()
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(original, 1)
        os.close(original)


def call(operator: str, **options: Any) -> None:
    """Run `bpy.ops.<operator>`, turning its failure into one sentence."""
    import bpy

    category, name = operator.split(".")
    try:
        outcome = getattr(getattr(bpy.ops, category), name)(**options)
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if not line.startswith("Location:")]
        reason = " ".join(lines).rpartition("Error: ")[2].strip().rstrip(".")
        raise MotionsmithError(reason) from error
    if "FINISHED" not in outcome:
        raise MotionsmithError(f"Blender cancelled {operator}")


def fit_frame_range(rig: Any) -> None:
    """Make the scene play the rig's strips."""
    import bpy

    scene = bpy.context.scene
    assert scene
    strips = [strip for track in rig.animation_data.nla_tracks for strip in track.strips]
    scene.frame_start = math.floor(min(strip.frame_start for strip in strips))
    scene.frame_end = math.ceil(max(strip.frame_end for strip in strips))
    scene.frame_set(scene.frame_start)


def save(path: Path) -> None:
    with quiet():
        call("wm.save_as_mainfile", filepath=str(path.resolve()), compress=True)
    print(f"Saved {path}")
