"""One seam's own settings, its takes and its lock."""

import bpy
import numpy as np
import pytest

from motionsmith.operators.common import later
from motionsmith.operators.transitions import seams as seams_module

from ...support.contents import changes, curves_of, orphans, snapshot
from ...support.playing import gap
from ...support.shot import degrees_between

ops = bpy.ops.motionsmith


@pytest.fixture
def solved(monkeypatch):
    """The options of each seam that core is asked for."""
    asked, direct = [], seams_module.direct
    monkeypatch.setattr(seams_module, "direct", lambda *a: asked.append(a[3]) or direct(*a))
    return asked


def test_only_that_seam_is_made_anew_and_the_result_is_that_of_a_whole_join(shot, solved):
    early = [shot[name].action for name in ("Idle", "Idle to Walk")]
    ops.edit_transition(index=1, frames=33, turn=0.5)
    assert {options.frames for options in solved} == {33} and len(shot.frames("Walk to Run")) == 34
    assert [shot[name].action for name in ("Idle", "Idle to Walk")] == early
    edited = shot.joints(shot.frames())
    ops.insert_transitions()
    assert gap(shot.joints(shot.frames()), edited) < 1e-4 and not orphans()


def test_a_clip_whose_keys_were_changed_meanwhile_is_not_left_half_old(shot):
    for curve in curves_of(bpy.data.actions["Run"]):
        if (curve.data_path, curve.array_index) == ('pose.bones["head"].rotation_quaternion', 1):
            for key in curve.keyframe_points:
                key.co.y += 0.2
    ops.edit_transition(index=1, frames=20)
    edited = shot.joints(shot.frames())
    ops.insert_transitions()
    assert gap(shot.joints(shot.frames()), edited) < 1e-4


@pytest.mark.parametrize("degrees", [-180, -90, 35, 180])
def test_a_turn_is_as_asked_on_planted_feet_and_goes_its_way_round(shot, degrees):
    straight = shot.travel("Walk")
    ops.edit_transition(index=0, turn=np.radians(degrees))
    assert degrees_between(shot.travel("Walk"), straight * np.exp(1j * np.radians(degrees))) < 1
    facings = np.unwrap([np.angle(shot.place(f)[1]) for f in shot.frames("Idle to Walk")])
    assert np.degrees(facings[-1] - facings[0]) == pytest.approx(degrees, abs=20)
    assert shot.slip("Idle to Walk") < 0.05 and shot.seams[0].missing_force < 0.3


def test_cuts_are_as_asked_and_may_not_meet(shot):
    ops.edit_transition(index=1, cut_end=40, cut_start=7)
    assert shot["Walk"].action_frame_end == bpy.data.actions["Walk"].frame_range[1] - 40
    assert shot["Run"].action_frame_start == bpy.data.actions["Run"].frame_range[0] + 7
    before = snapshot()
    with pytest.raises(RuntimeError, match='leave nothing of "Walk"'):
        ops.edit_transition(index=0, cut_start=70)
    assert not changes(before, snapshot())


def test_each_take_differs_and_they_come_round(shot):
    takes = [shot.joints(shot.frames("Idle to Walk"))]
    for _ in range(8):
        ops.next_take(index=0)
        assert shot.seams[0].is_possible
        takes.append(shot.joints(shot.frames("Idle to Walk")))
        if takes[-1].shape == takes[0].shape and gap(takes[-1], takes[0]) < 1e-5:
            break
    assert 3 < len(takes) <= 9 and gap(takes[-1], takes[0]) < 1e-5
    for n, take in enumerate(takes[1:-1], 1):
        assert all(take.shape != other.shape or gap(take, other) > 0.05 for other in takes[:n])


def test_a_locked_seam_outlasts_other_options_and_moves_along(shot):
    ops.edit_transition(index=1, frames=25, lock=True)
    shape = np.linalg.norm(np.diff(shot.joints(shot.frames("Walk to Run")), axis=0), axis=-1)
    ops.edit_transition(index=0, turn=1.0)
    ops.insert_transitions(frames=30, gravity_factor=0.3)
    assert [seam.frames for seam in shot.seams] == [30, 25, 30] and shot.pop() < 60
    now = np.linalg.norm(np.diff(shot.joints(shot.frames("Walk to Run")), axis=0), axis=-1)
    assert now == pytest.approx(shape, abs=1e-4)
    for change in lambda: ops.edit_transition(index=1, frames=9), lambda: ops.next_take(index=1):
        with pytest.raises(RuntimeError, match="is locked"):
            change()
    ops.reset_transition(index=1)
    assert shot.seams[1].frames == 30 and not shot.seams[1].is_locked


def test_a_locked_seam_refuses_a_clip_that_no_longer_meets_it(shot):
    ops.edit_transition(index=1, lock=True)
    shot["Run"].action_frame_end -= 20
    ops.update_transitions()
    shot["Walk"].action_frame_end -= 20
    with pytest.raises(RuntimeError, match='"Walk to Run" is locked, but its clips have changed'):
        ops.update_transitions()


def test_choosing_a_seam_previews_it_and_gives_the_range_back(shot):
    scene = bpy.context.scene
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 3, 9
    ops.choose_transition(index=0)
    ops.choose_transition(index=2)
    ops.edit_transition(index=1, frames=60)
    frames = shot.frames("Run to Jump")
    assert [strip.name for strip in shot.strips if strip.select] == ["Run to Jump"]
    assert 10 < frames[0] - scene.frame_preview_start == scene.frame_preview_end - frames[-1] < 40
    ops.remove_transitions()
    assert (scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end) == (
        True,
        3,
        9,
    )


def test_the_sidebars_fields_show_the_seam_and_change_it(shot):
    form = bpy.context.window_manager.motionsmith_seam
    ops.choose_transition(index=1)
    form.frames, form.method = 14, "PUBLISHED"
    assert (form.frames, form.method) == (14, "PUBLISHED") and shot.seams[1].frames != 14
    later.run_now()
    assert shot.seams[1].frames == 14 and form.method == "PUBLISHED"
    ops.choose_transition(index=0)
    assert (form.frames, form.method) == (0, "NATURAL")


def test_seams_are_numbered_in_time_across_chains_and_one_update_does_all(unjoined):
    for pair in ("Run", "Jump"), ("Idle", "Walk"):
        for strip in unjoined.strips:
            strip.select = strip.name in pair
        ops.insert_transitions()
    ops.edit_transition(index=1, frames=50)
    assert len(unjoined.frames("Run to Jump")) == 51
    unjoined["Idle"].action_frame_end -= 10
    unjoined["Jump"].action_frame_end -= 10
    ops.update_transitions()
    assert len(unjoined.object.motionsmith.chains) == 2 and len(unjoined.strips) == 6
    with pytest.raises(RuntimeError, match="has 2 transitions: choose from 0 to 1"):
        ops.edit_transition(index=2, frames=9)
