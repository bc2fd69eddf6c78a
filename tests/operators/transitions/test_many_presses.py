"""Joining and parting any runs of a row of strips, in any order."""

import bpy
import numpy as np
import pytest

from ...support.playing import gap, heads

ops = bpy.ops.motionsmith
NAMES = "ABCDE"


def select(puppet, names):
    for strip in puppet.strips:
        strip.select = strip.name in names


@pytest.mark.parametrize("seed", range(6))
def test_no_press_is_refused_and_the_row_comes_back(puppet, seed):
    random, start = np.random.default_rng(seed), 1
    for name in NAMES:
        walk = puppet.walk(name, heading=random.uniform(-3, 3))
        start = puppet.add(walk, start).frame_end + random.choice([0, 0, 7])
    frames, actions = range(1, int(start), 3), bpy.data.actions.keys()
    before = puppet.joints(frames)

    for _ in range(10):
        first = random.integers(len(NAMES) - 1)
        run = list(NAMES[first : first + random.integers(2, 4)])
        select(puppet, run)
        ops.insert_transitions(frames=int(random.choice([0, 6, 20])))
        strips = {strip.name: strip for strip in puppet.strips}
        joined = np.arange(strips[run[0]].frame_start + 1, strips[run[-1]].frame_end)
        hips = heads(puppet.object, ["Hips"], joined)
        assert gap(hips[1:], hips[:-1]) < 0.1
        if random.random() < 0.3:
            ops.remove_transitions()

    select(puppet, NAMES)
    ops.insert_transitions()
    ops.remove_transitions()
    assert [strip.name for strip in puppet.strips] == list(NAMES)
    assert gap(puppet.joints(frames), before) < 1e-5
    assert bpy.data.actions.keys() == actions
