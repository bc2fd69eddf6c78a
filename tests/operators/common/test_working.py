"""Every operator's work done in slices, on a thread of its own, as a button does it."""

import bpy
import numpy as np
import pytest

from motionsmith.core.pausing import may_pause
from motionsmith.operators.common import base, working

from ...support import contents
from ...support.contents import changes, snapshot
from ...support.scenarios import SCENARIOS

PAUSING = "bake_locomotion-route", "insert_transitions-strips", "retarget-pair", "tear_paper-paper"


@pytest.fixture
def in_slices(monkeypatch):
    """Blender evaluates the scene at some of the pauses, as it does to draw it."""
    attempt, seen = base.MotionsmithOperator._attempt, {"pauses": 0, "stop_at": None}

    def sliced(operator, context, show):
        work, seen["pauses"] = working.Work(lambda: attempt(operator, bpy.context, show)), 0
        while not work.advance(0):
            seen["pauses"] += 1
            if seen["pauses"] % 16 == 1:
                bpy.context.view_layer.update()
            if seen["pauses"] == seen["stop_at"]:
                bpy.context.view_layer.update()
                working.stop()
        return work.outcome()

    return lambda: monkeypatch.setattr(base.MotionsmithOperator, "_attempt", sliced) or seen


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.slow
def test_the_result_is_a_scripts_and_stopping_changes_nothing(
    name, in_slices, make_puppet, tmp_path
):
    scenario, start = SCENARIOS[name], str(tmp_path / "start.blend")
    options = scenario.build(make_puppet, tmp_path)
    bpy.context.scene.frame_set(3)
    bpy.ops.wm.save_as_mainfile(filepath=start, copy=True)
    scenario.run(options)
    played, seen = contents.played(), in_slices()
    bpy.ops.wm.open_mainfile(filepath=start)
    scenario.run(options)
    np.testing.assert_allclose(contents.played(), played, atol=1e-6)
    assert seen["pauses"] > 5 or name not in PAUSING

    bpy.ops.wm.open_mainfile(filepath=start)
    before = snapshot()
    for pause in filter(None, {seen["pauses"] // 2, seen["pauses"]}):
        seen["stop_at"] = pause
        with pytest.raises(RuntimeError, match="nothing was changed"):
            scenario.run(options)
        assert not changes(before, snapshot()) and not working.is_busy()


def test_nothing_else_runs_meanwhile_and_abandoning_ends_it():
    def endless():
        while True:
            may_pause()

    work = working.Work(endless)
    assert not work.advance(0.01)
    assert not bpy.ops.motionsmith.add_sample.poll()
    working.abandon()
    with pytest.raises(KeyboardInterrupt):
        work.outcome()
    assert bpy.ops.motionsmith.add_sample.poll()
