"""Keeping a steered run. The keys themselves are pressed in tests/window."""

import bpy
import numpy as np
import pytest

from ...support.contents import changes, snapshot
from ...support.sets import (
    Played,
    walk,
)

ops = bpy.ops.motionsmith


def test_a_run_is_kept_as_a_curve_that_bakes_the_same_again(walker):
    walker.location, walker.rotation_euler.z = (1, 2, 0), np.pi / 2
    bpy.context.scene.frame_set(20)
    ops.steer(moves="W 2, WA 1.05, WR 2, 3.5, S 2")
    played, curve = Played(walker), walker.motionsmith_bake.curve
    assert played.frames[0] == 20 and abs(played.hips[0] - (1 + 2j)) < 0.06
    # 2.6 m along +X, a quarter circle of 0.87 m, 7.8 m along +Y with the run-out, and 1.4 m back.
    assert abs(played.hips[-1] - (1 + 2.6 + 0.87 + 2j + (0.87 + 7.8 - 1.4) * 1j)) < 0.6
    assert played.degrees_from(np.pi / 2, played.frames[-30]) < 10
    assert played.speeds.max() > 2.7 and len(played.frames) / 30 == pytest.approx(11.8, abs=1.5)
    (stop,) = curve.children
    assert len(played.near(complex(*stop.location.xy))) > 30
    np.testing.assert_allclose(walk(walker, frame_start=20).joints, played.joints, atol=1e-5)

    bpy.context.scene.frame_set(played.frames[-1])
    ops.steer(moves="W 2")
    again = Played(walker)
    assert abs(again.hips[0] - played.hips[-1]) < 0.06 and len(again.frames) < 140
    np.testing.assert_allclose(Played(walker, played.frames[:-1]).hips, played.hips[:-1], atol=1e-5)


@pytest.mark.parametrize(
    ("moves", "words"),
    [("", "no moves"), ("A 2", "went nowhere"), ("W 1, X 2", '"X 2"'), ("W 99999", "shorten")],
)
def test_bad_moves_change_nothing(walker, moves, words):
    before = snapshot()
    with pytest.raises(RuntimeError, match=words):
        ops.steer(moves=moves)
    assert not changes(before, snapshot())


def test_short_pauses_are_kept_too(walker):
    ops.steer(moves="2, W 2, 1, W 1")
    played = Played(walker)
    assert played.speeds[:50].max() < 0.15 and played.speeds[110:-55].min() < 0.1
