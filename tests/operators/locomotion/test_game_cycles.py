"""Cycles that were keyed by hand bake about as smoothly as they play."""

import bpy
import numpy as np
import pytest

from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene.rigs.new_armature import new_action

from ...support.playing import frames_of, play
from ...support.sets import (
    Played,
    walk,
)
from ...support.strafes import strafe_clip

ops = bpy.ops.motionsmith


def knee_peak(played):
    knees = np.stack([played.of("left_shin"), played.of("right_shin")])
    return np.linalg.norm(np.diff(knees, 2, axis=1), axis=-1).max() * played.fps**2


@pytest.mark.parametrize("hips", [15, 45, 70])
def test_a_strafe_crosses_its_legs_and_faces_as_its_chest_does(walker, hips):
    walker.motionsmith.clips.clear()
    with Transaction() as transaction:
        strafe = new_action(walker, strafe_clip(1, 1.2, hips), "Strafe", transaction).action
    for name in "Idle", "Walk", "Strafe":
        ops.add_clip(action=name)
    play(walker, strafe)
    own = Played(walker, frames_of(strafe))
    play(walker, None)
    played = walk(walker, 0, 5, speed=1.2, facing="FIXED", heading=-np.pi / 2)
    apart = (played.of("left_foot") - played.of("right_foot"))[:, 0]
    assert -0.8 < apart.min() < -0.3 and apart.max() < 0.9
    shoulders = (played.of("left_upper_arm") - played.of("right_upper_arm"))[60:110].mean(0)
    assert abs(np.degrees(np.arctan2(shoulders[1], shoulders[0]))) < 8
    assert (
        played.jolts.max() < 1.6 * own.jolts.max() and not walker.motionsmith.last_bake.shortfalls
    )


@pytest.mark.slow
def test_the_robots_eased_stances_give_no_knee_spikes(data):
    ops.import_mocap(filepath=str(data / "characters/godot_platformer_player.glb"))
    rig = bpy.context.object
    for name in "idle", "walk", "run":
        ops.add_clip(action=next(a.name for a in bpy.data.actions if a.name.split("_")[0] == name))
    peaks = []
    for speed in 1, 1.5, 2, 2.4, 3.5:
        rig.animation_data_clear()
        peaks.append(knee_peak(walk(rig, 0, 6 * speed, speed=speed)))
    assert (np.array(peaks) < (55, 75, 85, 120, 120)).all(), peaks
