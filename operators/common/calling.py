"""Running other operators."""

import ctypes
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import MotionsmithError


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
    category, name = operator.split(".")
    try:
        outcome = getattr(getattr(bpy.ops, category), name)(**options)
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if not line.startswith("Location:")]
        reason = " ".join(lines).rpartition("Error: ")[2].strip().rstrip(".")
        raise MotionsmithError(reason) from error
    if "FINISHED" not in outcome:
        raise MotionsmithError(f"Blender cancelled {operator}")
