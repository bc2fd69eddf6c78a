"""What was in step with the clips before joining is so afterwards, and after a second press."""

import bpy
import numpy as np
import pytest

from ...support import contents
from ...support.complications import key
from ...support.playing import activate, gap, heads, play
from ...support.scenarios import add_path, link

ops = bpy.ops.motionsmith
NOD = 15  # the frame of the second clip on which the head is turned furthest


def nodding(puppet, name="B", start=31, **walk):
    def nod(frame):
        puppet.bone("Spine").scale = [1 + 0.001 * (frame == NOD)] * 3
        return [(puppet.bone("Spine"), "scale")]

    puppet.add(puppet.walk(name, more=nod, **walk), start)


def peak(read):
    """The frame on which it is highest."""
    values = [bpy.context.scene.frame_set(frame) or read() for frame in range(1, 130)]
    return 1 + int(np.argmax(values))


def nod_of(puppet):
    return peak(lambda: puppet.bone("Spine").scale.x)


@pytest.fixture
def actor(puppet):
    puppet.add(puppet.walk("A"), 1)
    nodding(puppet, heading=2.0)
    return puppet


@pytest.fixture
def shout(actor):
    """A shape key of the skin, with a key at the start of the shot and a peak on the nod."""
    bpy.ops.mesh.primitive_cube_add()
    skin = bpy.context.object
    skin.parent = actor.object
    _, shape = (skin.shape_key_add(name=name) for name in ("Basis", "Shout"))
    key(shape, "value", {1: 0.2, 31 + NOD - 5: 0, 31 + NOD: 1, 31 + NOD + 5: 0})
    activate(actor.object)
    return shape


@pytest.mark.parametrize("in_strip", [False, True])
def test_keys_across_a_seam_follow_and_come_back(actor, shout, in_strip):
    data = shout.id_data.animation_data
    player, action = data, data.action
    if in_strip:
        play(shout.id_data, None)
        player = data.nla_tracks.new().strips.new("Face", 1, action)
    blocks, keys = contents.blocks().keys(), actor.snapshot()[1]
    for frames in 20, 9, 9:
        ops.insert_transitions(frames=frames, cut_search=0)
        assert peak(lambda: shout.value) == nod_of(actor) == 31 + NOD + frames
    ops.remove_transitions()
    assert peak(lambda: shout.value) == nod_of(actor) == 31 + NOD
    assert player.action == action and actor.snapshot()[1] == keys
    assert contents.blocks().keys() == blocks


def test_keys_edited_after_joining_are_kept(actor, shout):
    ops.insert_transitions(frames=20, cut_search=0)
    shout.slider_max = 2
    key(shout, "value", {31 + NOD + 20 + 2: 2})
    ops.insert_transitions(frames=8, cut_search=0)
    assert peak(lambda: shout.value) == nod_of(actor) + 2
    ops.remove_transitions()
    assert peak(lambda: shout.value) == 31 + NOD + 2


def test_a_prop_is_picked_up_on_the_same_pose(actor):
    grip = link("Sword").constraints.new("CHILD_OF")
    grip.target, grip.subtarget = actor.object, "LeftHand"
    key(grip, "influence", {31 + NOD - 1: 0, 31 + NOD: 1})
    camera = link("Camera", bpy.data.cameras.new("Camera"))
    camera.constraints.new("TRACK_TO").target = actor.object
    key(camera, "location", {1: (0, 0, 0), 50: (1, 0, 0)})
    own = camera.animation_data.action
    ops.insert_transitions(frames=12)
    assert peak(lambda: grip.influence) == nod_of(actor) != 31 + NOD
    assert camera.animation_data.action == own


def test_a_layer_added_after_joining_stays_on_its_clip(actor):
    ops.insert_transitions(frames=20, cut_search=0)
    ops.layer_clip(action="A", bone="LeftArm", frame_start=nod_of(actor))
    for press in (
        lambda: ops.insert_transitions(frames=20, cut_search=0),
        lambda: ops.insert_transitions(frames=5, cut_search=0),
        ops.remove_transitions,
    ):
        press()
        assert actor.tracks[-1].strips[0].frame_start == nod_of(actor)


@pytest.mark.parametrize("method", ["NATURAL", "PUBLISHED"])
def test_two_actors_stay_together_also_when_one_is_joined_again_alone(actor, make_puppet, method):
    other = make_puppet()
    other.add(other.walk("Short", frames=range(23)), 9)
    nodding(other, "C", heading=-1.0, travel=None)
    ops.insert_transitions(method=method)
    assert nod_of(actor) == nod_of(other)
    for each in actor, other:
        activate(each.object)
        ops.insert_transitions(method=method)
        assert nod_of(actor) == nod_of(other)


def test_an_actor_with_one_strip_goes_along(actor, make_puppet):
    nodding(other := make_puppet(), "C")
    ops.insert_transitions(frames=20, cut_search=0)
    assert nod_of(actor) == nod_of(other) == 31 + NOD + 20
    activate(actor.object)
    ops.remove_transitions()
    assert nod_of(actor) == nod_of(other) == 31 + NOD


def test_actors_that_cannot_be_kept_in_step_are_reported(actor, make_puppet, capfd):
    other = make_puppet()
    other.add(other.walk("Short", frames=range(11)), 1)
    nodding(other, "C")
    ops.insert_transitions(frames=6, cut_search=0)
    assert "20 frames out of step" in capfd.readouterr().out


@pytest.fixture
def walker():
    ops.add_sample()
    rig = bpy.context.object
    bpy.data.batch_remove(rig.children)
    rig.animation_data_clear()
    return rig


def join_all(rig):
    strips = [strip for track in rig.animation_data.nla_tracks for strip in track.strips]
    for strip in strips:
        strip.select = True
    ops.insert_transitions()
    return strips


def test_two_baked_walks_each_stay_on_their_curve(walker):
    first, second = add_path(2), add_path(2)
    second.location = (0.6, -3, 0)
    ops.bake_locomotion(curve=first.name)
    ops.bake_locomotion(curve=second.name, frame_start=200)
    before, after = join_all(walker)
    hips = heads(walker, ["hips"], range(1, round(after.frame_end) + 1))[:, 0, :2]
    assert gap(hips[[0, round(before.frame_end), -1]], np.array([(0, 0), (0, -2), (0.6, -5)])) < 0.2
    assert np.linalg.norm(np.diff(hips, axis=0), axis=-1).max() < 0.08


@pytest.mark.parametrize("start", [40, 70, 300])
def test_a_walk_after_a_leader_keeps_its_frames_and_its_place(walker, start):
    run = (
        walker.animation_data_create()
        .nla_tracks.new()
        .strips.new("Run", 1, bpy.data.actions["Run"])
    )
    key(link("Leader"), "location", {start: (3, 0, 0), start + 120: (3, -3, 0)})
    ops.bake_locomotion(leader="Leader")
    frames = range(start + 30, start + 120, 10)
    before = heads(walker, ["hips"], frames)
    join_all(walker)
    assert gap(heads(walker, ["hips"], frames), before) < 0.001
    ops.remove_transitions()
    assert (run.frame_start, run.action.name) == (1, "Run")


def test_the_face_and_an_aim_follow_when_an_earlier_clip_grows(actor, shout):
    aim = actor.bone("Head").constraints.new("DAMPED_TRACK").target = link("Aim")
    key(aim, "location", {1: (0, 0, 0), 31 + NOD: (0, 0, 1), 61: (0, 0, 0)})
    ops.insert_transitions(frames=8, cut_search=0)
    actor.strips[0].repeat = 2
    for press in lambda: ops.insert_transitions(frames=8, cut_search=0), ops.remove_transitions:
        press()
        assert peak(lambda: shout.value) == peak(lambda: aim.location.z) == nod_of(actor) > 70
