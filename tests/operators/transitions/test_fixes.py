"""Keys that the user has changed in a transition or a placed copy."""

import bpy
import numpy as np
import pytest

from ...support.contents import curves_of, orphans
from ...support.playing import gap, heads

ops = bpy.ops.motionsmith
SEAM = "Walk to Run"


def nudge(curve, frames, amount):
    for frame, value in [(frame, curve.evaluate(frame)) for frame in frames]:
        curve.keyframe_points.insert(frame, value + amount)
    curve.update()


def head_turns(shot, name, bone="head"):
    turns = []
    for frame in shot.frames(name):
        bpy.context.scene.frame_set(frame)
        turns.append(2 * np.arcsin(shot.object.pose.bones[bone].rotation_quaternion.normalized().y))
    return np.array(turns)


@pytest.mark.parametrize("press", [ops.insert_transitions, ops.update_transitions])
@pytest.mark.parametrize("name", [SEAM, "Run"])
def test_they_play_the_same_after_more_presses_and_keep_their_handles(shot, name, press, tmp_path):
    curve = shot.curve(name, "head")
    nudge(curve, [shot[name].action_frame_start + 12], 0.3)
    for point in list(curve.keyframe_points)[9:12][::-1]:
        curve.keyframe_points.remove(point)
    curve.keyframe_points[8].interpolation = "BEZIER"
    nudge(shot.curve(name, "hips", "location", 0), [shot[name].action_frame_start + 6], 0.05)
    keys, before = len(curve.keyframe_points), shot.joints(shot.frames())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    for _ in range(3):
        press()
    assert gap(shot.joints(shot.frames()), before) < 1e-4 and not orphans()
    assert len(shot.curve(name, "head").keyframe_points) == keys


def test_they_go_onto_a_new_motion_at_full_strength_until_it_is_reset(shot):
    nudge(shot.curve(SEAM, "head"), [6], 0.25)
    for frames in 31, 17, 40:
        ops.edit_transition(index=1, frames=frames, turn=frames / 100)
    fixed = head_turns(shot, SEAM)
    assert shot.seams[1].is_edited
    ops.reset_transition(index=1)
    ops.edit_transition(index=1, frames=40, turn=0.4)
    offsets = fixed - head_turns(shot, SEAM)
    assert offsets.max() == pytest.approx(2 * np.arctan(0.25), abs=0.02)
    assert abs(offsets[[0, 5, -5, -1]]).max() < 1e-3 and not shot.seams[1].is_edited


def test_a_side_step_turns_with_the_chain(shot):
    middle = shot["Run"].action_frame_start + 20
    nudge(shot.curve("Run", "hips", "location", 0), [middle], 0.1)

    def bulge():
        frame = shot["Run"].frame_start + middle - shot["Run"].action_frame_start
        before, at, after = (shot.place(frame + n)[0] for n in (-1, 0, 1))
        return (at - (before + after) / 2) / shot.travel("Run") * abs(shot.travel("Run"))

    first = bulge()
    assert abs(first) == pytest.approx(0.1, abs=0.01)
    ops.edit_transition(index=0, turn=1.5)
    assert abs(bulge() - first) < 1e-3
    ops.edit_transition(index=1, turn=-0.7)
    assert abs(bulge() - first) < 1e-3


def test_transitions_ease_into_a_clip_that_is_changed_throughout_and_out_again(shot):
    for key in shot.curve("Run", "head").keyframe_points:
        key.co.y += 0.3
    turned = head_turns(shot, "Run")
    for press in ops.update_transitions, lambda: ops.edit_transition(index=1, frames=25):
        press()
        whole = np.concatenate([head_turns(shot, name) for name in (SEAM, "Run", "Run to Jump")])
        assert head_turns(shot, "Run").mean() == pytest.approx(turned.mean(), abs=0.02)
        assert abs(np.diff(whole)).max() < 0.12
    ops.reset_transition(index=1)
    assert abs(head_turns(shot, "Run to Jump")).max() < 0.2


def test_a_new_curve_and_a_renamed_bone_survive(shot):
    shot.object["glow"] = 0.0
    shot.object.animation_data.action = shot[SEAM].action
    if bpy.app.version >= (4, 4):
        shot.object.animation_data.action_slot = shot[SEAM].action.slots[0]
    for frame, value in (0, 0.0), (6, 1.0):
        shot.object["glow"] = value
        shot.object.keyframe_insert('["glow"]', frame=frame)
    shot.object.animation_data.action = None
    nudge(shot.curve(SEAM, "head"), [6], 0.25)
    shot.object.pose.bones["head"].name = 'the "head"'
    share = 6 / shot.seams[1].frames
    ops.edit_transition(index=1, frames=36)
    (glow,) = [curve for curve in curves_of(shot[SEAM].action) if "glow" in curve.data_path]
    assert glow.keyframe_points[-1].co[:] == pytest.approx((36 * share, 1))
    assert head_turns(shot, SEAM, 'the "head"').max() > 0.4


def test_keys_that_fit_no_seam_any_more_stay_in_the_file(shot, capfd):
    nudge(shot.curve(SEAM, "head"), [6], 0.25)
    ops.remove_strip(strip="Run")
    ops.update_transitions()
    assert "stay in that action" in capfd.readouterr().out
    assert bpy.data.actions[f"{SEAM} (edited)"].use_fake_user
    assert abs(head_turns(shot, "Walk to Jump")).max() < 0.2 and not orphans()


@pytest.mark.parametrize("mode", ["XYZ", "AXIS_ANGLE"])
def test_they_survive_on_any_rotation_mode_and_on_repeats(make_puppet, mode):
    puppet = make_puppet(mode)
    puppet.add(puppet.walk("A"), 1)
    puppet.add(puppet.walk("B", heading=2.0), 40, repeat=2)
    ops.insert_transitions(cut_search=0)
    curves = [c for c in curves_of(puppet.strips[2].action) if "LeftArm" in c.data_path]
    nudge(curves[0], [40], 0.5)

    def reach():
        hand, foot = heads(
            puppet.object, ["LeftHand", "RightFoot"], [puppet.strips[2].frame_start + 40]
        )[0]
        return np.linalg.norm(hand - foot)

    fixed = reach()
    ops.edit_transition(index=0, turn=3.0, frames=40)
    assert reach() == pytest.approx(fixed, abs=1e-4)
    ops.reset_transition(index=0)
    assert abs(reach() - fixed) > 0.01


def test_markers_last_and_removing_leaves_the_keys_in_the_file(shot):
    nudge(shot.curve("Run", "head"), [30], 0.25)
    shot["Run"].action.pose_markers.new("Hit").frame = 20
    shot[SEAM].action.pose_markers.new("Step").frame = len(shot.frames(SEAM)) - 1
    ops.edit_transition(index=1, frames=30, cut_start=3)
    assert shot["Run"].action.pose_markers["Hit"].frame == 20
    assert shot[SEAM].action.pose_markers["Step"].frame == 30
    ops.remove_transitions()
    assert bpy.data.actions["Run (placed) (edited)"].use_fake_user and not orphans()
