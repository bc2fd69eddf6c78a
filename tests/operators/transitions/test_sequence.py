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
