"""Strips that are more than a plain row of clips."""

import bpy
import numpy as np
import pytest

from ...support import contents
from ...support.complications import add_modifier, key, step_keys
from ...support.playing import activate, gap, heads, in_nla_editor, play

ops = bpy.ops.motionsmith


def hips(puppet):
    last = round(max(strip.frame_end for strip in puppet.strips))
    return heads(puppet.object, ["Hips"], range(1, last + 1))[:, 0]


def fastest(puppet):
    """m/s; it walks at 1."""
    return np.linalg.norm(np.diff(hips(puppet), axis=0), axis=-1).max() * 30


def test_a_strip_that_repeats_alone_walks_on_with_its_markers(puppet):
    walk = puppet.walk()
    walk.pose_markers.new("Step").frame = 8
    puppet.add(walk, 1, repeat=3)
    ops.insert_transitions()
    assert hips(puppet)[-1, 1] == pytest.approx(-3, abs=0.01)
    assert [marker.frame + 1 for marker in puppet.strips[0].action.pose_markers] == [9, 39, 69]
    ops.remove_transitions()
    assert (puppet.strips[0].action, puppet.strips[0].repeat) == (walk, 3)


@pytest.mark.parametrize("repeat", [1, 2])
def test_stepped_keys_still_snap_where_they_are_placed(walks, repeat):
    step_keys(walks.strips[1].action)
    walks.strips[1].repeat = repeat
    ops.insert_transitions(cut_search=0)
    frames = np.arange(walks.strips[2].frame_start + 1, walks.strips[2].frame_end - 1)
    assert gap(walks.joints(frames + 0.5), walks.joints(frames)) < 1e-5
    assert gap(walks.joints(frames + 1), walks.joints(frames)) > 0.05


def slowed(strip):
    strip.use_animated_time = True
    key(strip, "strip_time", {40: 0, 70: 15})


@pytest.mark.parametrize("change", [slowed, lambda strip: add_modifier(strip, "STEPPED")])
def test_animated_time_and_modifiers_are_joined_as_they_play_and_come_back(walks, change):
    change(walks.strips[1])
    before = walks.joints(range(1, 71))
    ops.insert_transitions(frames=10, cut_search=0)
    reach = [
        np.linalg.norm(each[:, 6] - each[:, 1], axis=-1)
        for each in (before[39:], walks.joints(range(41, 72)))
    ]
    assert reach[1] == pytest.approx(reach[0], abs=1e-4)
    assert hips(walks)[-1, 1] < -1.499  # the two clips have 1.5 m between them
    ops.remove_transitions()
    assert gap(walks.joints(range(1, 71)), before) < 1e-5


def test_blenders_own_transition_gives_way_and_comes_back(walks):
    in_nla_editor(bpy.ops.nla.transition_add)
    before = walks.joints(range(1, 71))
    for _ in range(2):
        ops.insert_transitions()
        assert fastest(walks) < 1.5
    ops.remove_transitions()
    assert gap(walks.joints(range(1, 71)), before) < 1e-5


def test_a_fade_stays_only_where_it_cannot_slide_the_body(walks, capfd):
    walks.strips[0].blend_in = walks.strips[1].blend_out = 8
    ops.insert_transitions()
    assert (walks.strips[0].blend_in, walks.strips[2].blend_out) == (8, 0)
    assert '"B" no longer fades' in capfd.readouterr().out


def test_a_strip_that_holds_over_the_chain_is_named_and_nothing_changes(walks):
    cover = walks.add(walks.strips[0].action, 200, track=1)
    cover.name, cover.select = "Forgotten", False
    before = contents.snapshot()
    with pytest.raises(RuntimeError, match=r'taken back.*strip "Forgotten".*Extrapolation'):
        ops.insert_transitions()
    assert not contents.changes(before, contents.snapshot())
    cover.extrapolation = "NOTHING"
    ops.insert_transitions()


def test_joining_after_flatten_unlinks_that_and_puts_the_rig_back(walks):
    ops.insert_transitions()
    joined = walks.joints(range(1, 60))
    ops.flatten(travel="ROOT")
    bpy.context.scene.frame_set(50)
    ops.insert_transitions()
    assert gap(walks.joints(range(1, 60)), joined) < 1e-5
    assert len(walks.tracks) == 1 and "Puppet Flat" in bpy.data.actions


@pytest.mark.parametrize("channel", ["delta_location", "location"])
@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1), (1, 1, 0.8)])
def test_travel_on_the_object_adds_up(puppet, channel, scale):
    walk = puppet.walk(travel="object")
    for curve in puppet.curves(walk):
        curve.data_path = channel if curve.data_path == "location" else curve.data_path
    puppet.object.scale = scale
    puppet.add(walk, 1)
    puppet.add(walk, 31)
    ops.insert_transitions(frames=30, cut_search=0)
    assert hips(puppet)[-1, :2] == pytest.approx([0, -3], abs=0.15)
    assert fastest(puppet) < 1.5


def test_a_renamed_bone_is_followed_without_changing_another_rigs_action(walks, make_puppet):
    other = make_puppet()
    other.add(walks.strips[1].action, 1)
    other.object.select_set(False)
    frames = range(1, 71, 3)
    ours, theirs = walks.joints(frames), other.joints(frames)
    ops.insert_transitions()
    walks.bone("Hips").name = 'pelvis "main"'
    ops.remove_transitions()
    assert gap(walks.joints(frames), ours) < 1e-5
    assert gap(other.joints(frames), theirs) < 1e-5


def test_a_long_transition_is_made_and_plays_smoothly(walks):
    ops.insert_transitions(frames=600)
    assert walks.strips[1].frame_end - walks.strips[1].frame_start == 600
    assert fastest(walks) < 1.5


def test_a_muted_strip_in_between_is_passed_over_and_comes_back(walks):
    walks.strips[1].frame_start_ui = 80
    walks.add(walks.strips[0].action, 40, mute=True, name="Spare")
    ops.insert_transitions()
    assert fastest(walks) < 1.5
    ops.remove_transitions()
    assert [(s.frame_start, s.frame_end) for s in walks.strips] == [(1, 31), (40, 70), (80, 110)]


def test_a_repeated_strip_keeps_a_scale_and_a_trim_given_after_joining(walks):
    strip = walks.strips[1]
    strip.repeat = 3
    ops.insert_transitions()
    strip.action_frame_end, strip.scale = 75, 2
    ops.remove_transitions()
    assert (strip.repeat, strip.scale, strip.frame_end) == pytest.approx((2.5, 2, 190))


def test_a_clip_that_is_retargeted_again_leaves_the_chain_whole_until_the_next_join(make_puppet):
    source = make_puppet(prefix="other:")
    source.walk("Stroll").use_fake_user = True
    puppet = make_puppet()
    activate(puppet.object)

    def retarget():
        ops.retarget(source=source.name, action="Stroll")
        play(puppet.object, None)
        return bpy.data.actions[f"Stroll on {puppet.name}"]

    result = retarget()
    puppet.add(result, 1)
    puppet.add(result, 40)
    ops.insert_transitions()
    joined, count = hips(puppet), len(bpy.data.actions)
    source.object.rotation_euler.z = np.pi / 2
    retarget()
    retarget()
    assert gap(hips(puppet), joined) < 1e-6
    ops.insert_transitions()
    assert hips(puppet)[-1, 0] > 1.5 and len(bpy.data.actions) == count


def stage(puppet, where, moves):
    """Keys that stand the object somewhere, on a lower track, a higher one or the active action."""
    rig = puppet.object

    def pose(frame):
        rig.location, rig.rotation_euler.z = (3 + moves * frame / 100, 2, 0), 1
        return [(rig, "location"), (rig, "rotation_euler")]

    action = puppet.action("Staging", pose, (1, 100))
    if where == "active":
        play(rig, action)
    else:
        puppet.add(action, 1, track=2 * (where == "above")).select = False


@pytest.mark.parametrize("travelling", ["A", "B", "neither"])
@pytest.mark.parametrize("moves", [False, True], ids=["still", "moving"])
@pytest.mark.parametrize("where", ["below", "above", "active"])
def test_a_staged_object_does_not_jump_whichever_clips_key_it_too(puppet, where, moves, travelling):
    for name, start, heading in ("A", 1, 0), ("B", 40, 2):
        walk = puppet.walk(name, heading, "object" if name == travelling else "Hips")
        puppet.add(walk, start, track=1)
    stage(puppet, where, moves)
    before = puppet.joints(range(1, 10))
    ops.insert_transitions()
    assert gap(puppet.joints(range(1, 10)), before) < 0.02 * moves + 1e-4
    last = int(puppet.tracks[1].strips[-1].frame_end)
    trunk = heads(puppet.object, ["Hips", "LeftArm", "RightArm"], range(1, last + 1))
    assert gap(trunk[1:], trunk[:-1]) * 30 < 2  # m/s; it walks at 1, and the stage moves at 0.45
