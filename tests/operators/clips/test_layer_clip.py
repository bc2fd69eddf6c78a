"""A wave on top of a walk."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from ...support import complications
from ...support.bipeds import Design, add_biped
from ...support.playing import gap, heads, play
from ...support.scenarios import link
from ...support.sources import add_performer, retarget

ops = bpy.ops.motionsmith
FRAMES = range(1, 61)


def wave(puppet, name="Wave"):
    def pose(frame):
        raised = Matrix.Rotation(2.2, 4, "Y")
        flap = Matrix.Rotation(0.4 * math.sin(frame / 2), 4, "Y")
        kick = Matrix.Rotation(1, 4, "X")
        turns = {"RightArm": raised, "RightForeArm": flap, "LeftUpLeg": kick}
        return [key for bone, turn in turns.items() for key in puppet.set(bone, turn)]

    return puppet.action(name, pose)


@pytest.fixture
def walker(make_puppet):
    puppet = make_puppet(prefix='é "x" ')
    puppet.add(puppet.walk(frames=range(61)), 1)
    wave(puppet)
    return puppet


def layer(puppet, **options):
    ops.layer_clip(action="Wave", bone=puppet.prefix + "RightArm", **options)


def index(puppet, name):
    return puppet.object.pose.bones.find(puppet.prefix + name)


def test_only_the_bone_and_its_descendants_play_the_layer(walker):
    before = walker.joints(FRAMES)
    layer(walker, frame_start=15)
    moved = np.linalg.norm(walker.joints(FRAMES) - before, axis=-1)[:, :-1]
    arm = [index(walker, name) for name in ("RightForeArm", "RightHand")]
    assert moved[29, arm].min() > 0.3
    assert np.delete(moved, arm, axis=1).max() < 1e-6
    assert moved[:15].max() < 1e-6
    assert moved[45:].max() < 1e-6


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_fade_goes_the_short_way_whatever_the_signs(make_puppet, mode):
    puppet = make_puppet(mode)
    puppet.add(puppet.walk(frames=range(61)), 1)
    action = wave(puppet)
    layer(puppet, frame_start=15)
    expected = puppet.joints(FRAMES)
    for curve in puppet.curves(action):
        for key in curve.keyframe_points:
            key.co_ui.y = -key.co.y if mode == "QUATERNION" else key.co.y + 2 * math.pi
    layer(puppet, frame_start=15)
    np.testing.assert_allclose(puppet.joints(FRAMES), expected, atol=1e-4)
    assert np.linalg.norm(np.diff(expected, axis=0), axis=-1).max() < 0.3


def test_an_active_action_keeps_playing_beneath(puppet):
    walk, _ = puppet.walk(frames=range(61)), wave(puppet)
    puppet.object.animation_data.action = walk
    before = puppet.joints(FRAMES)
    bpy.context.scene.frame_set(10)
    layer(puppet)
    after = puppet.joints(FRAMES)
    foot, hand = index(puppet, "LeftFoot"), index(puppet, "RightHand")
    np.testing.assert_allclose(after[:, foot], before[:, foot], atol=1e-6)
    assert after[24, hand, 2] > before[24, hand, 2] + 0.5
    assert puppet.strips[-1].frame_start == 10


def test_again_replaces_the_layer_but_elsewhere_adds_one(walker):
    source = walker.snapshot()[1]["Wave"]
    for start in (5, 8, 10):
        layer(walker, frame_start=start)
    assert (len(walker.tracks), len(bpy.data.actions)) == (2, 3)
    layer(walker, frame_start=100)
    assert (len(walker.tracks), len(bpy.data.actions)) == (3, 4)
    assert walker.snapshot()[1]["Wave"] == source


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"action": "Nod", "bone": "Head"}, 'no action "Nod"'),
        ({"action": "Wave", "bone": "Tail"}, "has no bone"),
        ({"action": "Wave", "bone": "Head"}, "animates nothing from"),
    ],
)
def test_a_refusal_changes_nothing(walker, options, message):
    snapshot = walker.snapshot()
    with pytest.raises(RuntimeError, match=message):
        ops.layer_clip(action=options["action"], bone=walker.prefix + options["bone"])
    assert walker.snapshot() == snapshot


def test_a_loop_beneath_walks_on_and_another_slot_does_not_lengthen_the_layer(puppet):
    walk, gesture = puppet.walk(), puppet.walk("Gesture")
    for curve in puppet.curves(walk):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    if bpy.app.version >= (4, 4):
        data = link("Camera").animation_data_create()
        data.action = gesture
        data.action_slot = gesture.slots.new("OBJECT", "Camera")
        complications.key(data.id_data, "location", {-50: (0, 0, 0), 300: (1, 1, 1)})
    play(puppet.object, walk)
    bpy.ops.motionsmith.layer_clip(action="Gesture", bone="LeftArm", frame_start=270)
    assert heads(puppet.object, ["Hips"], [300])[0, 0, 1] == pytest.approx(-10, abs=1e-3)
    assert puppet.tracks[-1].strips[0].frame_end == 300


def test_the_source_of_a_layer_can_be_deleted(puppet):
    bpy.ops.motionsmith.layer_clip(action=puppet.walk().name, bone="LeftArm")
    bpy.data.actions.remove(bpy.data.actions["Walk"])
    assert puppet.strips[0].action.motionsmith.source is None


def test_an_action_without_strips_holds_whatever_its_extrapolation(puppet):
    wave = puppet.walk("Wave")
    play(puppet.object, puppet.walk())
    puppet.object.animation_data.action_extrapolation = "NOTHING"
    before = heads(puppet.object, ["Hips"], [10, 50])
    bpy.ops.motionsmith.layer_clip(action=wave.name, bone="LeftArm", frame_start=20)
    assert gap(heads(puppet.object, ["Hips"], [10, 50]), before) < 1e-5


@pytest.mark.parametrize(
    ("design", "bone", "kept"),
    [
        (Design(hierarchy="ik_export", names="unreal"), "spine_01", ["lowerarm_l", "hand_l"]),
        (Design(hierarchy="loose_feet", names="unreal"), "thigh_l", ["calf_l", "foot_l"]),
        (Design(helpers=True, names="unreal"), "spine_01", ["hand_l", "ik_hand_l"]),
    ],
)
def test_loose_bones_stay_on_a_layered_limb(design, bone, kept):
    rig = add_biped(design).object
    run = retarget(add_performer("run", 30), rig)
    retarget(add_performer(), rig)
    before = heads(rig, kept, FRAMES)
    for _ in range(2):
        ops.layer_clip(action=run.name, bone=bone, frame_start=20)
    after = heads(rig, kept, FRAMES)
    assert gap(after, before) > 0.1
    assert np.ptp(np.linalg.norm(np.diff(after, axis=1), axis=-1)) < 1e-3
    assert sum(len(track.strips) for track in rig.animation_data.nla_tracks) == 3
