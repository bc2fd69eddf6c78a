"""One subject at one size, in this process: `python -m benchmarks.measuring SUBJECT SIZE`."""

import json
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

MARK = "measured "  # begins the line of figures, among whatever Blender prints
MOST_ROUNDS, ENOUGH_SECONDS = 900, 2.0


class Round(NamedTuple):
    """A subject sets the scene, then yields the work to time, again and again."""

    work: Callable[[], object]
    times: float = 1  # for a part that stands for a whole


Rounds = Iterator[Round]


class Figures(NamedTuple):
    seconds: float
    storing: float  # the part of that in which F-curves and shape keys are made and filled
    megabytes: float  # the peak of the process


def measure(subject: str, size: int) -> Figures:
    """The median round. The first also loads the code, and counts only if it is the only one."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    module, function = subject.split(".")
    storing = [] if module == "enabling" else _start()
    rounds: list[tuple[float, float]] = []
    spent = 0.0
    subjects = import_module(f".{module}", __package__)
    for work, times in islice(getattr(subjects, function)(size), MOST_ROUNDS):
        storing.clear()
        seconds = _seconds(work)
        rounds.append((seconds * times, sum(storing) * times))
        spent += seconds
        if spent > ENOUGH_SECONDS:
            break
    counted = sorted(rounds[1:] or rounds)
    return Figures(*counted[len(counted) // 2], _peak_megabytes())


def _start() -> list[float]:
    """Enable the add-on. The list gets the seconds of each call that writes keys."""
    import bpy

    import motionsmith
    from motionsmith.operators.paper import mesh
    from motionsmith.operators.scene.actions import keys

    motionsmith.register()
    scene: Any = bpy.context.scene
    scene.render.fps = 30
    storing: list[float] = []

    def time_calls(owner: object, name: str) -> None:
        write = getattr(owner, name)

        def timed(*arguments: object, **options: object) -> None:
            calls, seconds = len(storing), _seconds(lambda: write(*arguments, **options))
            storing[calls:] = [seconds]  # in place of the calls within this one

        setattr(owner, name, timed)

    time_calls(keys, "write")
    time_calls(mesh, "_add_shapes")
    return storing


def _seconds(work: Callable[[], object]) -> float:
    """By the clock: Blender's waiting threads would double its processor time."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # where getrusage counts the parent process too
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    elif sys.platform == "darwin":  # noqa: RET505 (mypy needs the branches)
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    else:
        return float("nan")


if __name__ == "__main__":
    try:
        print("\n" + MARK + json.dumps(measure(sys.argv[1], int(sys.argv[2]))), flush=True)
    except Exception:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)  # bpy 4.x can crash or hang in an ordinary exit
