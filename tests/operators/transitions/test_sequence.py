"""Changing the clips of a chain, and seeing that it is out of date."""

from itertools import pairwise

import bpy
import numpy as np
import pytest

from motionsmith.operators.common import recent
from motionsmith.operators.transitions import what_has_changed

from ...support.contents import curves_of, orphans
from ...support.playing import gap
from ...support.shot import add_mark

ops = bpy.ops.motionsmith


def change_of(shot):
    recent.forget()
    return what_has_changed(shot.object)


def assert_joined(shot, *clips):
    seams = [f"{a} to {b}" for a, b in pairwise(clips)]
    assert shot.names[::2] == list(clips) and shot.names[1::2] == seams
    assert shot.pop() < 60 and shot.strips[0].frame_start == 1
    assert not change_of(shot) and not orphans()


def drag_in_editor(shot):
    """The walk, to between the run and the jump."""
    track = shot.object.animation_data.nla_tracks[0]
    for name in "Idle to Walk", "Walk to Run", "Run to Jump":
        track.strips.remove(shot[name])
    shot["Jump"].frame_start_ui += 100
    walk, start = shot["Walk"], round(shot["Run"].frame_end) + 3
    action, span = walk.action, (walk.action_frame_start, walk.action_frame_end)
    track.strips.remove(walk)
    walk = track.strips.new("Walk", start, action)
    walk.name, walk.action_frame_start, walk.action_frame_end = "Walk", *span


def add_on_another_track(shot):
    tracks = shot.object.animation_data.nla_tracks
    tracks.new().strips.new(
        "Slow Walk", round(shot["Run"].frame_start) - 3, bpy.data.actions["Slow Walk"]
    )


def delete_in_editor(shot):
    shot.object.animation_data.nla_tracks[0].strips.remove(shot["Run"])


EDITS = {
    "Walk Idle Run Jump": lambda shot: ops.move_strip(strip="Walk", by=-1),
    "Walk Run Jump Idle": lambda shot: ops.move_strip(strip="Idle", by=9),
    "Idle Run Walk Jump": drag_in_editor,
    "Walk Run Jump": lambda shot: ops.remove_strip(strip="Idle"),
    "Idle Walk Run": lambda shot: ops.remove_strip(strip="Jump"),
    "Idle Walk Jump": delete_in_editor,
    "Idle Slow_Walk Run Jump": lambda shot: ops.swap_strip(strip="Walk", action="Slow Walk"),
    "Idle Slow_Walk Walk Run Jump": lambda shot: ops.insert_strip(strip="Idle", action="Slow Walk"),
    "Idle Walk Run Jump Slow_Walk": lambda shot: ops.insert_strip(action="Slow Walk"),
    "Idle Walk Slow_Walk Run Jump": add_on_another_track,
}


@pytest.mark.parametrize("press", [ops.update_transitions, ops.insert_transitions])
@pytest.mark.parametrize("order", EDITS)
def test_one_press_joins_the_new_sequence_and_removing_keeps_its_order(shot, order, press):
    clips = [name.replace("_", " ") for name in order.split()]
    assert not change_of(shot)
    EDITS[order](shot)
    assert change_of(shot) or EDITS[order] is add_on_another_track
    press()
    assert_joined(shot, *clips)
    ops.remove_transitions()
    assert shot.names == clips and [strip.action.name for strip in shot.strips] == clips


def test_several_edits_take_one_update_and_seams_keep_their_settings(shot):
    ops.edit_transition(index=2, frames=47)
    ops.edit_transition(index=0, frames=29)
    ops.swap_strip(strip="Jump", action="Turn Left")
    ops.insert_strip(strip="Walk", action="Slow Walk")
    ops.move_strip(strip="Slow Walk", by=1)
    ops.update_transitions()
    assert_joined(shot, "Idle", "Walk", "Run", "Slow Walk", "Turn Left")
    assert (shot.seams[0].frames, shot.seams[3].frames) == (29, 47) and "Jump" in bpy.data.actions


def test_a_sequence_is_put_together_from_nothing(unjoined):
    unjoined.object.animation_data_clear()
    bpy.data.actions["Jump"].use_fake_user = True
    for name in "Run", "Idle", "Walk":
        ops.insert_strip(action=name)
    ops.move_strip(strip="Run", by=2)
    ops.insert_transitions()
    assert_joined(unjoined, "Idle", "Walk", "Run")


def test_pushed_down_actions_are_ordered_too(puppet):
    for track, name in enumerate("ABC"):
        puppet.add(puppet.walk(name), 1, track)
    ops.move_strip(strip="A", by=1)
    ops.insert_transitions()
    assert [strip.name for strip in puppet.strips][::2] == ["B", "A", "C"]


def test_the_last_clip_left_is_put_back(shot):
    for name in "Idle", "Run", "Jump":
        ops.remove_strip(strip=name)
    ops.update_transitions()
    assert [(s.name, s.action.name) for s in shot.strips] == [("Walk", "Walk")]
    assert not shot.object.motionsmith.chains and not orphans()


def test_what_makes_a_chain_out_of_date_and_what_does_not(shot):
    mark = add_mark(shot.place(shot["Jump"].frame_start)[0])
    for strip in reversed(shot.strips):
        strip.frame_start_ui += 5
    shot["Run"].name, shot.object.location.x = "Dash", 0.01
    shot.curve("Idle to Walk", "head").keyframe_points[3].co.y += 0.1
    assert not change_of(shot)

    def edit_source():
        curves_of(bpy.data.actions["Walk"])[5].keyframe_points[0].co.y += 0.01

    for change, said in (
        (lambda: ops.pin_strip(strip="Jump", target=mark.name), 'pin of "Jump"'),
        (lambda: setattr(mark.location, "x", 0.2), 'pin of "Jump"'),
        (edit_source, 'keys of "Walk"'),
        (lambda: setattr(shot["Jump"], "action_frame_end", 30), '"Jump" has changed'),
    ):
        change()
        assert said in change_of(shot)
        ops.update_transitions()
        assert not change_of(shot)


def test_an_update_that_changes_nothing_keeps_every_action(shot):
    actions, before = [strip.action for strip in shot.strips], shot.joints(shot.frames())
    ops.update_transitions()
    assert [strip.action for strip in shot.strips] == actions
    assert gap(shot.joints(shot.frames()), before) == 0


def test_a_walk_that_is_baked_again_stays_joined_on_its_new_route(unjoined):
    unjoined.keep("Idle", "Jump")
    ops.add_route()
    ops.bake_locomotion(curve="Route", frame_start=150)
    ops.insert_transitions()
    ops.edit_transition(index=1, frames=40)
    point = bpy.data.objects["Route"].data.splines[0].bezier_points[-1]
    for _ in range(2):
        point.co.x += 3
        ops.bake_locomotion(curve="Route", frame_start=150)
        assert_joined(unjoined, "Idle", "Walk along Route", "Jump")
        end = unjoined.place(unjoined["Walk along Route"].frame_end)[0]
        assert abs(end - np.dot(point.co[:2], (1, 1j))) < 0.3 and unjoined.seams[1].frames == 40
    assert [a.name for a in bpy.data.actions if a.motionsmith.route] == ["Walk along Route"]
    assert len(unjoined.object.animation_data.nla_tracks) == 2


def test_a_muted_clip_comes_back_with_its_action(shot):
    shot["Run"].mute = True
    ops.update_transitions()
    shot["Run"].mute = False
    ops.update_transitions()
    assert_joined(shot, "Idle", "Walk", "Run", "Jump")
    shot["Run"].mute = True
    ops.update_transitions()
    ops.remove_transitions()
    assert shot["Run"].action.name == "Run" and shot["Run"].mute and len(shot.frames("Run")) == 67


@pytest.mark.parametrize("is_joined", [False, True])
@pytest.mark.parametrize(
    "order", ["Idle Slow_Walk Walk Run Jump", "Idle Slow_Walk Run Jump", "Walk Run Jump"]
)
def test_a_face_stays_with_its_clip_when_those_before_it_change(unjoined, order, is_joined):
    shot, skin = unjoined, bpy.data.objects["Mannequin Body"]
    skin.shape_key_add()
    for frame, value in (0, 0), (10, 1):
        key = skin.data.shape_keys.key_blocks.get("Smile") or skin.shape_key_add(name="Smile")
        key.value = value
        key.keyframe_insert("value", frame=frame)
    data = skin.data.shape_keys.animation_data
    smile = data.nla_tracks.new().strips.new(
        "Smile", int(shot["Run"].frame_start) + 20, data.action
    )
    data.action = None
    if is_joined:
        ops.insert_transitions()
    EDITS[order](shot)
    ops.insert_transitions()
    assert smile.frame_start - shot["Run"].frame_start + shot["Run"].action_frame_start == 21


def join_in_pairs(shot):
    for name in "Jump", "Run":
        shot[name].frame_start_ui += 100
    for pair in ("Idle", "Walk"), ("Run", "Jump"):
        for strip in shot.strips:
            strip.select = strip.name in pair
        ops.insert_transitions()


def test_a_later_chain_moves_as_a_whole_or_keeps_its_pin(unjoined):
    shot = unjoined
    join_in_pairs(shot)
    before = shot.joints(shot.frames("Run", "Jump"))
    for press in ops.update_transitions, lambda: ops.edit_transition(index=0, frames=40):
        press()
        assert gap(shot.joints(shot.frames("Run", "Jump")), before) < 1e-4 and not change_of(shot)
    frames = shot.frames("Run", "Jump")
    ops.pin_strip(strip="Jump")
    ops.edit_transition(index=0, frames=60)
    assert shot.frames("Run", "Jump") == frames
    with pytest.raises(RuntimeError, match=r'"Walk" would run \d+ frames into "Run"'):
        ops.edit_transition(index=0, frames=200)


def test_both_halves_of_a_split_clip_go_back_to_its_own_action(shot):
    walk, track = shot["Walk"], shot.object.animation_data.nla_tracks[0]
    end, middle = walk.action_frame_end, walk.action_frame_start + 40
    walk.action_frame_end = middle
    for name in "Walk to Run", "Run", "Run to Jump":  # a script needs room for the whole action
        track.strips.remove(shot[name])
    rest = track.strips.new("Rest", round(walk.frame_end), walk.action)
    rest.name, rest.action_frame_start, rest.action_frame_end = "Rest", middle, end
    ops.update_transitions()
    ops.remove_transitions()
    assert shot["Walk"].action == shot["Rest"].action == bpy.data.actions["Walk"]


def test_it_is_behind_its_rate_its_stand_and_keys_at_a_cut(shot):
    ops.pin_strip(strip="Jump", target=add_mark(-12j).name)
    ops.update_transitions()

    def move_rig():
        shot.object.location.x += 0.3

    def change_rate():
        bpy.context.scene.render.fps = 25

    def lift_hips():
        for point in shot.curve("Run", "hips", "location", 1).keyframe_points:
            point.co.y += 0.05

    for change, word in (move_rig, "armature"), (change_rate, "rate"), (lift_hips, "joined"):
        assert not change_of(shot)
        change()
        assert word in change_of(shot)
        ops.update_transitions()
    assert not change_of(shot)
