"""The promises that every operator makes, shown on each scene of `scenarios`."""

import functools
import inspect
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager, nullcontext
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from motionsmith import operators
from motionsmith.operators.common import transaction
from motionsmith.operators.scene import stored

from ...support import contents
from ...support.contents import changes, snapshot
from ...support.playing import start_afresh
from ...support.scenarios import SCENARIOS

OPERATORS = str(Path(operators.__file__).parent)
PROJECT = str(Path(OPERATORS).parent)
END = "the end of the run"

each_scenario = pytest.mark.parametrize("name", SCENARIOS)


def test_every_operator_has_a_scenario():
    assert {scenario.operator for scenario in SCENARIOS.values()} == set(dir(bpy.ops.motionsmith))


def is_run(frame):
    return frame.f_code.co_name == "run" and frame.f_code.co_filename.startswith(OPERATORS)


def is_step(frame):
    """Whether the operator's own code is calling a function of the project, to do its work."""
    code, caller = frame.f_code, frame.f_back
    if (
        not caller.f_code.co_filename.startswith(OPERATORS)
        or not code.co_filename.startswith(PROJECT)
        or code.co_filename == transaction.__file__
        or code.co_flags & inspect.CO_GENERATOR
        or code.co_name.startswith("<")
    ):
        return False
    while frame.f_back and not is_run(frame) and frame.f_code.co_name != "__exit__":
        frame = frame.f_back
    return is_run(frame)  # and not tidying up


@contextmanager
def steps(failing=None):
    """Lists the steps that an operator takes, and raises as it comes to the failing one."""
    taken = {}

    def reach(step):
        taken[step] = None
        if step == failing:
            raise MemoryError("Injected")

    def on_return(frame, event, value):
        if event == "return" and value is not None:
            reach(END)
        return on_return

    def on_call(frame, event, value):
        if not frame.f_back.f_code.co_filename.startswith(OPERATORS):
            return None
        code, caller = frame.f_code, frame.f_back
        if is_run(frame):
            return on_return
        step = code.co_qualname, caller.f_code.co_qualname, caller.f_lineno
        if step not in taken and is_step(frame):
            reach(step)
        return None

    tracer = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield taken
    finally:
        sys.settrace(tracer)


@pytest.fixture(scope="module")
def history(addon, make_puppet, tmp_path_factory):
    """Runs a scenario some times, once for all the tests that look at what happened."""

    @functools.cache
    def run(name, times=2):
        scenario, folder = SCENARIOS[name], tmp_path_factory.mktemp(name)
        start_afresh()
        seen = SimpleNamespace(options=scenario.build(make_puppet, folder), starts=[], counts=[])
        bpy.context.scene.frame_set(3)
        for n in range(times):
            if n:
                scenario.rearm()
            if n < 2:
                start = str(folder / f"before {n}.blend")
                bpy.ops.wm.save_as_mainfile(filepath=start, copy=True)
                with steps() if times > 2 else nullcontext(()) as taken:
                    scenario.run(seen.options)
                seen.starts.append((start, list(taken)))
            else:
                scenario.run(seen.options)
            seen.counts.append(Counter(path.split("[")[0] for path in contents.blocks()))
            seen.counts[-1]["tracks"] = sum(
                len(obj.animation_data.nla_tracks) for obj in bpy.data.objects if obj.animation_data
            )
            if n == 1:
                seen.played, seen.file = contents.played(), str(folder / "result.blend")
                bpy.ops.wm.save_as_mainfile(filepath=seen.file, copy=True)
        seen.orphans = contents.orphans()
        return seen

    return run


@pytest.mark.slow
@each_scenario
def test_ten_runs_leave_no_orphans(name, history):
    seen = history(name, 10)
    assert not seen.orphans
    first, second, *_, last = seen.counts
    if SCENARIOS[name].adds:
        assert last == first + Counter({kind: 9 * n for kind, n in (second - first).items()})
    else:
        assert last == first


@each_scenario
def test_one_undo_restores_the_file(name, history):
    scenario, seen = SCENARIOS[name], history(name)
    bpy.ops.wm.open_mainfile(filepath=seen.starts[0][0])
    before = snapshot()
    bpy.ops.ed.undo_push()
    scenario.run(seen.options, undoable=True)
    assert bool(changes(before, snapshot())) == scenario.edits
    if scenario.edits:
        bpy.ops.ed.undo()
    assert not changes(before, snapshot())


@each_scenario
@pytest.mark.parametrize("run", [0, 1], ids=["first", "again"])
@pytest.mark.slow
def test_a_failure_at_any_step_changes_nothing(name, run, history):
    scenario, seen = SCENARIOS[name], history(name, 10)
    start, taken = seen.starts[run]
    assert taken[-1] == END
    bpy.ops.wm.open_mainfile(filepath=start)
    before = snapshot()
    # The writing comes last, so the failures crowd towards the end.
    shares = np.linspace(0.2 + 0.1 * run, 1, scenario.failures) ** 0.5
    for step in dict.fromkeys(taken[round(share * (len(taken) - 1))] for share in shares):
        with steps(failing=step), pytest.raises(RuntimeError, match="Injected"):
            scenario.run(seen.options)
        assert not changes(before, snapshot()), step


@each_scenario
def test_data_of_a_newer_format_is_refused_or_left_alone(name, history):
    scenario, seen = SCENARIOS[name], history(name)
    bpy.ops.wm.open_mainfile(filepath=seen.starts[1][0])
    stamped = {
        f"{path}.motionsmith.": block.motionsmith
        for path, block in contents.blocks().items()
        if path.startswith(("objects", "actions")) and block.motionsmith.format
    }
    for data in stamped.values():
        data.format = stored.FORMAT + 1
    before = snapshot()
    try:
        scenario.run(seen.options)
    except RuntimeError as error:
        assert "Traceback" not in str(error)
        assert not changes(before, snapshot())
    else:
        kept = {path: value for path, value in before.items() if path.startswith((*stamped,))}
        after = snapshot()
        assert not changes(kept, {path: after.get(path) for path in kept})


def test_the_saved_files_play_the_same_without_the_addon(history):
    results = {name: history(name) for name in SCENARIOS}
    files = [seen.file for seen in results.values()]
    subprocess.run([sys.executable, "-P", contents.__file__, *files], check=True, timeout=300)
    for name, seen in results.items():
        np.testing.assert_allclose(
            np.load(f"{seen.file}.npy"), seen.played, atol=1e-5, err_msg=name
        )
