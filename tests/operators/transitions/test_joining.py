"""Insert Transitions on every kind of strip and rig, measured on what Blender evaluates."""

import math
from itertools import pairwise

import bpy
import numpy as np
import pytest
from mathutils import Matrix

Y_UP_CENTIMETRES = Matrix.Rotation(math.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)


def insert(**options):
    assert bpy.ops.motionsmith.insert_transitions(**options) == {"FINISHED"}


def assert_flows(puppet, step=0.16):
    """Strips touch, the pose is the same on both sides of each seam, and nothing jumps."""
    strips = puppet.strips
    for before, after in pairwise(strips):
        assert after.frame_start == pytest.approx(before.frame_end, abs=1e-4)
        left, right = puppet.joints([before.frame_end - 0.002, before.frame_end + 0.002])
        assert abs(left - right).max() < 1e-3, f"pop after {before.name}"
    frames = range(math.ceil(strips[0].frame_start), math.floor(strips[-1].frame_end) + 1)
    joints = puppet.joints(frames)[:, 1:]
    assert np.linalg.norm(np.diff(joints, axis=0), axis=-1).max() < step
    return joints


def shape(joints):
    """The distances between all joints on all frames, which placing a clip must not change."""
    points = joints[:, 1:].reshape(-1, 3)
    return np.linalg.norm(points[:, None] - points, axis=-1)


def join_and_check(puppet, step=0.16, **options):
    """Join, see that the last clip is undistorted, remove, and see that all is as it was."""

    def ending():
        return shape(puppet.joints(puppet.strips[-1].frame_end - np.array([0.0, 3, 6])))

    snapshot, count, original = puppet.snapshot(), len(puppet.strips), ending()
    opening = puppet.joints([2, 4])
    insert(**options)
    assert len(puppet.strips) == 2 * count - 1
    joints = assert_flows(puppet, step)
    assert ending() == pytest.approx(original, abs=4e-3)
    assert puppet.joints([2, 4]) == pytest.approx(opening, abs=1e-4)
    puppet.joints([puppet.strips[-1].frame_end])
    bpy.ops.motionsmith.remove_transitions()
    assert puppet.snapshot() == snapshot
    assert puppet.joints([2, 4]) == pytest.approx(opening, abs=1e-5)
    return joints


def two_walks(puppet, **kind):
    puppet.add(puppet.walk("A", **kind), 1)
    puppet.add(puppet.walk("B", heading=2.0, **kind), 40)


@pytest.mark.parametrize("cut_search", [0.0, 0.5])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        pytest.param({}, {"start": 31}, id="touching"),
        pytest.param({}, {"start": 200}, id="gap"),
        pytest.param({}, {"start": 20, "track": 1, "blend_in": 8}, id="overlap"),
        pytest.param({}, {"start": 20, "track": 1, "use_auto_blend": True}, id="auto blend"),
        pytest.param({"track": 1, "blend_out": 5}, {"start": 40}, id="first on top"),
        pytest.param({"scale": 1.37}, {"start": 50, "scale": 0.83}, id="scaled"),
        pytest.param(
            {"action_frame_end": 22},
            {"start": 40, "action_frame_start": 7, "action_frame_end": 28},
            id="trimmed",
        ),
        pytest.param({"use_reverse": True}, {"start": 40, "use_reverse": True}, id="reversed"),
        pytest.param({"start": 1.3}, {"start": 40.6}, id="fractional"),
    ],
)
def test_strips_join_however_they_are_laid_out(puppet, first, second, cut_search):
    puppet.add(puppet.walk("A"), **{"start": 1} | first)
    puppet.add(puppet.walk("B", heading=2.0), **second)
    join_and_check(puppet, cut_search=cut_search)


# The paper moves the next clip but does not turn it.
@pytest.mark.parametrize(("method", "veer"), [("NATURAL", 1.5), ("PUBLISHED", 0.0)])
def test_a_chain_across_tracks_keeps_its_direction(puppet, method, veer):
    for n, track in enumerate([1, 0, 2, 1]):
        puppet.add(puppet.walk(f"W{n}", heading=veer * n), 1 + 35 * n, track)
    snapshot = puppet.snapshot()
    insert(method=method, cut_search=0)
    hips = assert_flows(puppet, step=0.25)[:, 0]
    assert hips[-1, 1] < -3.9
    assert abs(hips[:, 0]).max() < 0.3
    bpy.ops.motionsmith.remove_transitions()
    assert puppet.snapshot() == snapshot


def test_a_searched_cut_lands_on_whole_frames(puppet):
    puppet.add(puppet.walk("A"), 1.3, scale=1.11)
    puppet.add(puppet.walk("B"), 50.6)
    insert()
    seam = puppet.strips[1]
    assert seam.frame_start.is_integer() and seam.frame_end.is_integer()


def test_no_cut_search_keeps_the_frames_and_length_asked_for(puppet):
    two_walks(puppet)
    insert(cut_search=0, frames=7)
    assert [(s.frame_start, s.frame_end) for s in puppet.strips] == [(1, 31), (31, 38), (38, 68)]
    assert [s.action.name for s in puppet.strips] == ["A", "A to B", "B (placed)"]


def test_without_align_the_next_clip_stays_where_it_is(puppet):
    two_walks(puppet)
    end = puppet.joints([70])
    insert(align=False)
    assert puppet.joints([puppet.strips[-1].frame_end]) == pytest.approx(end, abs=1e-5)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_travel_of_repeats_adds_up(puppet, reverse):
    puppet.add(puppet.walk("A"), 1, repeat=3, use_reverse=reverse)
    puppet.add(puppet.walk("B", heading=1.0), 100, repeat=2.5, use_reverse=reverse)
    snapshot = puppet.snapshot()
    insert(cut_search=0)
    assert_flows(puppet)
    for strip, metres in ((puppet.strips[0], 3), (puppet.strips[2], 2.5)):
        start, end = puppet.joints([strip.frame_start, strip.frame_end])[:, 1]
        assert np.linalg.norm(end - start) == pytest.approx(metres, abs=0.01)
    bpy.ops.motionsmith.remove_transitions()
    assert puppet.snapshot() == snapshot


@pytest.mark.parametrize("gap", [0, 100])
def test_later_strips_move_to_fit(puppet, gap):
    puppet.add(puppet.walk("A"), 1)
    puppet.add(puppet.walk("B"), 31 + gap)
    later = puppet.add(puppet.walk("C"), 66 + gap)
    later.select = False
    snapshot = puppet.snapshot()
    insert(cut_search=0, frames=20)
    assert (later.frame_start, later.frame_end) == (86, 116)
    bpy.ops.motionsmith.remove_transitions()
    assert puppet.snapshot() == snapshot


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "YZX", "AXIS_ANGLE"])
def test_every_rotation_mode(make_puppet, mode):
    puppet = make_puppet(mode)
    two_walks(puppet)
    join_and_check(puppet)
    assert {bone.rotation_mode for bone in puppet.object.pose.bones} == {mode}


@pytest.mark.parametrize("space", [None, Y_UP_CENTIMETRES], ids=["plain", "scaled and turned"])
@pytest.mark.parametrize("travel", ["Hips", "Root", "object"])
def test_travel_carries_on_wherever_it_is_keyed(make_puppet, travel, space):
    puppet = make_puppet(space=space)
    two_walks(puppet, travel=travel)
    hips = join_and_check(puppet)[:, 0]
    assert hips[-1, 1] < -1.2
    assert abs(hips[:, 0]).max() < 0.2
    assert hips[:, 2] == pytest.approx(0.92, abs=0.1)


def test_clips_in_place_stay_in_place(puppet):
    two_walks(puppet, travel=None)
    assert abs(join_and_check(puppet)[:, 0, :2]).max() < 0.05


def test_bones_that_do_not_inherit(puppet):
    puppet.bone("Head").bone.use_inherit_rotation = False
    puppet.bone("LeftArm").bone.use_inherit_rotation = False
    two_walks(puppet)
    join_and_check(puppet)


def test_quotes_and_other_scripts_in_bone_names(make_puppet):
    puppet = make_puppet(prefix='骨 "é\\"]:')
    two_walks(puppet)
    join_and_check(puppet)


def test_a_bone_keyed_in_one_strip_only_eases_to_rest(puppet):
    bow = Matrix.Rotation(0.8, 4, "X")
    puppet.add(puppet.walk("A", more=lambda _: puppet.set("Spine", bow)), 1)
    puppet.add(puppet.walk("B", more=lambda _: puppet.set("RightForeArm", bow.inverted())), 40)
    insert()
    assert_flows(puppet)
    puppet.joints([puppet.strips[-1].frame_end])
    assert puppet.bone("Spine").rotation_quaternion.angle == pytest.approx(0, abs=1e-5)


def test_a_pose_that_no_strip_keys_is_kept(puppet):
    two_walks(puppet)
    puppet.set("Spine", Matrix.Rotation(0.4, 4, "X"))
    puppet.set("LeftToeBase", Matrix.Rotation(-0.1, 4, "X"))
    join_and_check(puppet)


def test_scale_and_custom_properties_blend(puppet):
    spine = puppet.bone("Spine")
    spine['gr"ip'] = 0.0

    def swollen(_):
        spine.scale, spine['gr"ip'] = (1.3, 1.3, 1.3), 1.0
        return [(spine, "scale"), (spine, '["gr\\"ip"]')]

    puppet.add(puppet.walk("A", more=swollen), 1)
    puppet.add(puppet.walk("B"), 40)
    insert(cut_search=0, frames=10)
    assert_flows(puppet)
    seen = []
    for frame in range(31, 43):
        bpy.context.scene.frame_set(frame)
        seen.append((spine['gr"ip'], (spine.scale.x - 1) / 0.3))
    assert np.array(seen)[[0, -2, -1]] == pytest.approx(
        np.array([(1, 1), (0, 0), (0, 0)]), abs=1e-5
    )
    assert abs(np.diff(seen, axis=0)).max() < 0.25


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
@pytest.mark.parametrize(("degrees", "turned"), [(20, 20), (179, 179), (181, 179)])
def test_joints_turn_the_short_way_whatever_their_sign(make_puppet, mode, degrees, turned):
    puppet = make_puppet(mode)
    head = puppet.bone("Head")

    def looking(angle, sign):
        def pose(frame):
            keyed = puppet.set("Head", Matrix.Rotation(math.radians(angle), 4, "Z"))
            head.rotation_quaternion *= sign if frame < 2 else -sign
            return keyed

        return pose

    puppet.add(puppet.action("A", looking(0, 1), range(5)), 1)
    puppet.add(puppet.action("B", looking(degrees, 1), range(5)), 10)
    insert(align=False, cut_search=0, frames=12)
    turns = []
    for frame in np.arange(5, 17.5, 0.5):
        puppet.joints([frame])
        turns.append(head.matrix.to_quaternion())
    total = sum(2 * math.acos(min(abs(a.dot(b)), 1)) for a, b in pairwise(turns))
    assert math.degrees(total) == pytest.approx(turned, abs=1.5)


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "YXZ"])
def test_a_flip_that_pitches_the_hips_past_a_right_angle(make_puppet, mode):
    puppet = make_puppet(mode)

    def flip(first, heading):
        def pose(frame):
            t = (first + frame) / 60
            place = Matrix.Translation((0, -t, 4 * t * (1 - t)))
            pitch = Matrix.Rotation(2 * math.pi * t, 4, "X")
            return puppet.set(
                "Hips", Matrix.Rotation(heading, 4, "Z") @ place @ pitch, location=True
            )

        return pose

    puppet.add(puppet.action("Up", flip(0, 0.0), range(21)), 1)
    puppet.add(puppet.action("Down", flip(28, 1.0), range(33)), 30)
    joints = join_and_check(puppet, step=0.3, cut_search=0, frames=8)
    assert abs(joints[:, 0, 0]).max() < 0.15


def test_the_frame_rate_is_fps_over_its_base(puppet):
    two_walks(puppet)
    results, render = [], bpy.context.scene.render
    for render.fps, render.fps_base in ((30, 1.0), (60, 2.0), (30, 0.5)):
        insert(cut_search=0)
        results.append(puppet.joints(range(25, 50)))
    assert results[1] == pytest.approx(results[0], abs=1e-6)
    assert results[2] != pytest.approx(results[0], abs=1e-3)


@pytest.mark.skipif(bpy.app.version < (4, 4), reason="slots came with Blender 4.4")
def test_strips_play_their_own_slot_of_a_shared_action(puppet):
    action = puppet.walk("Both", heading=2.0)
    bag = action.layers[0].strips[0].channelbags.new(action.slots.new("OBJECT", "Other"))
    for source in puppet.curves(puppet.walk("A")):
        curve = bag.fcurves.new(source.data_path, index=source.array_index)
        for key in source.keyframe_points:
            curve.keyframe_points.insert(
                key.co.x, key.co.y * (1.5 if "loc" in source.data_path else 1)
            )
    puppet.add(action, 1)
    puppet.add(action, 40).action_slot = action.slots[1]
    join_and_check(puppet)


def test_several_armatures_at_once(make_puppet):
    puppets = [make_puppet(), make_puppet("XYZ", space=Y_UP_CENTIMETRES)]
    for puppet in puppets:
        two_walks(puppet)
    insert()
    for puppet in puppets:
        assert len(puppet.strips) == 3
        assert_flows(puppet)


def test_gestures_over_a_lower_track_leave_it_showing(puppet):
    def raised(bone):
        return lambda _: puppet.set(bone, Matrix.Rotation(-1.0, 4, "X"))

    puppet.add(puppet.walk(frames=range(81)), 1).select = False
    puppet.add(puppet.action("A", raised("LeftArm"), (0, 20)), 1, track=1)
    puppet.add(puppet.action("B", raised("RightArm"), (0, 20)), 40, track=1)
    foot = list(puppet.object.pose.bones).index(puppet.bone("LeftFoot"))
    walked = puppet.joints(range(1, 60))[:, foot]
    insert(cut_search=0, frames=16)
    assert puppet.joints(range(1, 60))[:, foot] == pytest.approx(walked, abs=1e-5)
    for frame in (21, 37):
        left, right = puppet.joints([frame - 0.002, frame + 0.002])
        assert abs(left - right).max() < 1e-3


def test_a_rig_that_is_no_biped(make_puppet):
    bones = [
        (f"S{n}", f"S{n - 1}" if n else None, (0, n / 4, 0), (0, n / 4 + 0.25, 0)) for n in range(4)
    ]
    snake = make_puppet(bones=bones)

    def slither(frame):
        keyed = snake.set("S0", Matrix.Translation((0, -frame / 30, 0)), location=True)
        return keyed + snake.set("S2", Matrix.Rotation(0.4 * math.sin(frame / 5), 4, "Z"))

    action = snake.action("Slither", slither)
    snake.add(action, 1)
    snake.add(action, 40)
    assert join_and_check(snake)[-1, 0, 1] < -1


@pytest.mark.parametrize("frames", [(0,), (0, 1), (0, 1, 2)])
def test_poses_and_very_short_strips(puppet, frames):
    puppet.add(puppet.walk("A", frames=frames), 1)
    puppet.add(puppet.walk("B", frames=[7 + frame for frame in frames]), 10)
    puppet.add(puppet.walk("C"), 20)
    insert()
    assert_flows(puppet, step=0.25)
