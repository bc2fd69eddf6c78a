"""Running other operators."""

import ctypes
import io
import math
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import MotionsmithError
from ...core.files import replacing, unwritable
from .working import on_main_thread

import addon_utils  # isort: skip  # importable only after bpy

_ADD_ONS = {"gltf": "io_scene_gltf2", "fbx": "io_scene_fbx"}  # by the name of their operators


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


@on_main_thread
def call(operator: str, **options: Any) -> None:
    """Run `bpy.ops.<operator>`, turning its failure into one sentence."""
    category, name = operator.split(".")
    with switched_on(_ADD_ONS.get(name, "")):
        function = getattr(getattr(bpy.ops, category), name)
        _require_in_range(function.get_rna_type().properties, options)
        try:
            outcome = function(**options)
        except RuntimeError as error:
            lines = [line for line in str(error).splitlines() if not line.startswith("Location:")]
            reason = " ".join(lines).rpartition("Error: ")[2].strip().rstrip(".")
            raise MotionsmithError(reason) from error
    if "FINISHED" not in outcome:
        raise MotionsmithError(f"Blender cancelled {operator}")


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """`replacing`, for Blender's operators. Their errors are about `path`, not its stand-in."""
    with replacing(path) as partial, quiet():
        try:
            yield partial
        except MotionsmithError as error:
            raise unwritable(path, str(error).replace(str(partial), path.name)) from error


@contextmanager
def switched_on(add_on: str) -> Iterator[None]:
    """One of Blender's own add-ons, if the user has it off, for the length of the block."""
    if not add_on or addon_utils.check(add_on)[1]:
        yield
        return
    # The glTF add-on reads its own preferences, which it has only as one of the defaults.
    addon_utils.enable(add_on, default_set=True, handle_error=lambda _: None)
    if not addon_utils.check(add_on)[1]:
        raise MotionsmithError(f'Blender\'s add-on "{add_on}" does not load: reinstall Blender')
    try:
        yield
    finally:
        addon_utils.disable(add_on, default_set=True)


def _require_in_range(properties: Any, options: Mapping[str, Any]) -> None:
    """Blender would clamp the values without a word."""
    for name, value in options.items():
        about = properties[name]
        if about.type in ("INT", "FLOAT") and not (
            about.hard_min - 1e-6 <= value <= about.hard_max + 1e-6
        ):
            unit = math.degrees(1) if about.subtype == "ANGLE" else 1
            raise MotionsmithError(
                f"--{name.replace('_', '-')} is out of range; give a value "
                f"from {about.hard_min * unit:g} to {about.hard_max * unit:g}"
            )
