"""Past a limit, or with a number that is none, every operator refuses and changes nothing."""

import math

import bpy
import pytest

from ...support import contents, scenarios
from ...support.complications import key
from ...support.playing import activate, play
from ...support.scenarios import SCENARIOS

ops = bpy.ops.motionsmith


def assert_refused(press, words):
    before = repr(contents.snapshot())
    with pytest.raises(RuntimeError, match=words) as raised:
        press()
    assert "Traceback" not in str(raised.value)
    assert repr(contents.snapshot()) == before


def numbers_of(operator):
    return [
        each for each in getattr(ops, operator).get_rna_type().properties if each.type == "FLOAT"
    ]


@pytest.mark.parametrize("name", {each.operator: name for name, each in SCENARIOS.items()}.values())
def test_an_option_that_is_not_a_number_is_refused(name, make_puppet, tmp_path):
    scenario = SCENARIOS[name]
    options = scenario.build(make_puppet, tmp_path)
    for about in numbers_of(scenario.operator):
        bad = options | {about.identifier: [math.nan] * 3 if about.is_array else math.nan}
        assert_refused(lambda bad=bad: scenario.run(bad), "not a number")
    scenario.run(options)


PRESSES = {
    "join": ops.insert_transitions,
    "set": ops.transition_set,
    "flatten": ops.flatten,
    "library": lambda: ops.add_clip(action="B"),
    "layer": lambda: ops.layer_clip(action="B", bone="Hips"),
}


@pytest.mark.parametrize("press", [*PRESSES, "retarget"])
@pytest.mark.parametrize(("axis", "words"), [(1, "infinite"), (0, "limit")], ids=["value", "frame"])
def test_an_infinite_key_is_refused(make_puppet, tmp_path, press, axis, words):
    scenarios.strips(make_puppet, tmp_path)
    source, action = bpy.context.object, bpy.data.actions["B"]
    curve = next(c for c in contents.curves_of(action) if c.data_path.endswith("location"))
    curve.keyframe_points[10].co[axis] = math.inf
    curve.update()
    if press == "flatten":
        play(source, action)
    if press == "retarget":
        activate(make_puppet(prefix="other:").object)
    assert_refused(
        PRESSES.get(press) or (lambda: ops.retarget(source=source.name, action="B")), words
    )


@pytest.mark.parametrize("press", ["join", "flatten"])
def test_an_enormous_strip_is_refused(make_puppet, tmp_path, press):
    scenarios.strips(make_puppet, tmp_path)
    strip = bpy.context.object.animation_data.nla_tracks[0].strips[-1]
    strip.repeat, strip.scale = 1000, 10
    assert_refused(PRESSES[press], "the limit for this rig is 100,000")


def test_an_enormous_set_is_refused(puppet):
    walk = puppet.walk()
    names = [{"name": walk.copy().name} for _ in range(61)]
    assert_refused(lambda: ops.transition_set(actions=names), "at most 60")


@pytest.mark.parametrize(
    ("frame", "x", "words"), [(900_000, 1, "limit"), (60, math.inf, "not a number")]
)
def test_a_leader_beyond_reason_is_refused(make_puppet, tmp_path, frame, x, words):
    scenarios.library(make_puppet, tmp_path)
    key(scenarios.link("Leader"), "location", {1: (0, 0, 0), frame: (x, 0, 0)})
    assert_refused(lambda: ops.bake_locomotion(leader="Leader"), words)
