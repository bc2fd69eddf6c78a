"""What the benchmarks share. Each figure is a ratio to a baseline timed in the same run."""

import os
import sys
import time
import traceback
from collections.abc import Callable
from typing import NoReturn

import bpy

import motionsmith


def seconds(work: Callable[[], object]) -> float:
    """By the clock: Blender's waiting threads would double its processor time."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(label: str, ours: float, baseline: float, limit: float) -> bool:
    """Print a ratio beside its limit, and say whether it holds."""
    ratio = ours / baseline
    verdict = "ok" if ratio < limit else "MISS"
    print(f"{verdict:4} {label}: {ours:.3f} s / {baseline:.3f} s = {ratio:.2f} (limit {limit:g})")
    return ratio < limit


def run(benchmark: Callable[[], bool]) -> NoReturn:
    """Run in an empty file with the add-on registered, and exit with 0 if the figures hold."""
    holds = False
    try:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        motionsmith.register()
        print(f"Blender {bpy.app.version_string}")
        holds = benchmark()
    except Exception:
        traceback.print_exc()
    sys.stdout.flush()
    os._exit(not holds)  # bpy 4.x can crash or hang in an ordinary exit
