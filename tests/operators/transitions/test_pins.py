"""Strips that are pinned in time, in place or to an object."""

import re

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from ...support.bipeds import Design, add_biped
from ...support.contents import changes, snapshot
from ...support.playing import activate, gap, heads, play
from ...support.shot import Shot, add_mark, degrees_between
from ...support.sources import add_performer, retarget

ops = bpy.ops.motionsmith


def assert_on_mark(shot, name, mark):
    spot, facing = shot.place(shot[name].frame_start)
    matrix = np.array(mark.matrix_world)
    assert abs(spot - matrix[:2, 3] @ (1, 1j)) < 0.005
    assert degrees_between(facing, -matrix[:2, 1] @ (1, 1j)) < 8


@pytest.mark.parametrize("later", [-45, -10, 15, 100])
@pytest.mark.parametrize("name", ["Walk", "Run", "Jump"])
def test_the_seam_makes_room_or_fills_the_time(unjoined, name, later):
    start, length = round(unjoined[name].frame_start) + later, len(unjoined.frames(name))
    ops.pin_strip(strip=name, frame=start)
    ops.insert_transitions()
    assert unjoined.frames(name) == range(start, start + length)
    assert all(seam.is_possible and seam.slip < 0.1 for seam in unjoined.seams)
    assert unjoined.pop() < 60 and unjoined.strips[0].frame_start == 1


def test_a_joined_strip_keeps_the_frames_and_the_place_that_it_has(shot):
    frames = shot.frames("Run")
    before = shot.joints(frames)
    ops.pin_strip(strip="Run", time=True, place=True)
    ops.edit_transition(index=0, turn=0.1, frames=28)
    assert shot.frames("Run") == frames and gap(shot.joints(frames), before) < 1e-4
    ops.remove_transitions()
    shot.object.location.x += 2
    ops.insert_transitions()
    assert gap(shot.joints(frames), before + np.array([2, 0, 0])) < 1e-4


def test_a_pin_goes_with_a_strip_that_is_dragged_or_renamed_but_not_pushed(shot):
    ops.pin_strip(strip="Jump")
    shot["Jump"].frame_start_ui += 20
    start = shot["Jump"].frame_start
    ops.update_transitions()
    shot["Jump"].name = "Leap"
    ops.edit_transition(index=0, frames=30)
    assert shot["Leap"].frame_start == start
    shot["Idle"].action_frame_end += 12
    assert shot["Leap"].frame_start > start
    ops.update_transitions()
    assert shot["Leap"].frame_start == start
    ops.pin_strip(strip="Leap", time=False)
    ops.update_transitions()
    assert shot["Leap"].frame_start != start and not shot.object.motionsmith.pins


@pytest.mark.parametrize(
    ("off", "heading", "walks"),
    [(0.3 - 0.4j, 0.4, False), (1.5j, 0, False), (5 - 2j, 2.5, True), (9j, np.pi, True)],
)
def test_the_character_steps_or_walks_to_its_mark(unjoined, off, heading, walks):
    unjoined.keep("Walk", "Jump")
    mark = add_mark(unjoined.place(unjoined["Walk"].frame_end)[0] + off, heading)
    ops.pin_strip(strip="Jump", target=mark.name)
    ops.insert_transitions()
    assert_on_mark(unjoined, "Jump", mark)
    assert bool(unjoined.seams[0].walked) == walks and unjoined.seams[0].missing_force < 0.3
    assert unjoined.slip("Walk to Jump") < 0.05 and unjoined.pop() < 60


@pytest.mark.parametrize(
    "design",
    [Design(size=0.4, feet="toeless"), Design(space="centimetres_y_up", hierarchy="loose_feet")],
)
def test_without_a_library_it_walks_on_the_samples_clips(design, capfd):
    biped = add_biped(design)
    rig, idle = biped.object, retarget(add_performer("idle", 30), biped.object)
    play(rig, None)
    strips = rig.animation_data.nla_tracks.new().strips
    names = [strips.new("Idle", start, idle).name for start in (1, 50)]
    activate(rig)
    mark, actions = add_mark(4 * design.size * (1 - 1j), 1.0), len(bpy.data.actions)
    ops.pin_strip(strip=names[1], target=mark.name)
    ops.insert_transitions()
    assert "the sample's was used" in capfd.readouterr().out
    assert len(bpy.data.actions) == actions + 2 and not rig.motionsmith.clips
    thighs = heads(
        rig, [biped.bones[f"{s}_thigh"] for s in ("left", "right")], [strips[2].frame_start]
    )
    assert thighs.mean((0, 1))[:2] == pytest.approx(mark.location[:2], abs=0.01)
    for frame in range(round(strips[1].frame_start), round(strips[1].frame_end), 4):
        bpy.context.scene.frame_set(frame)
        assert abs(biped.skin()[:, 2].min()) < 0.02 * design.size


def test_a_mark_is_found_from_under_a_turned_parent_and_on_the_first_strip(unjoined):
    unjoined.keep("Idle", "Walk")
    unjoined.object.parent = add_mark(3 + 1j, 2.0)
    marks = add_mark(-2 + 0j, 1.0), add_mark(1 + 2j, -1.0)
    marks[1].matrix_world = Matrix.Translation((1, 2, 0.4)) @ Matrix.Scale(3, 4)
    for name, mark in zip(("Idle", "Walk"), marks, strict=True):
        ops.pin_strip(strip=name, target=mark.name)
    ops.insert_transitions()
    assert_on_mark(unjoined, "Idle", marks[0])
    assert_on_mark(unjoined, "Walk", marks[1])


def test_a_moving_mark_is_met_where_it_then_is(unjoined):
    unjoined.keep("Idle", "Jump")
    mark = add_mark(2 - 2j)
    for frame, x in (1, 2), (600, 8):
        mark.location.x = x
        mark.keyframe_insert("location", frame=frame)
    ops.pin_strip(strip="Jump", target=mark.name)
    ops.insert_transitions()
    assert_on_mark(unjoined, "Jump", mark)


def test_two_characters_meet_on_time_and_face_to_face(unjoined):
    ops.add_sample(location=(6, -9, 0))
    shots = unjoined, Shot(bpy.context.object)
    for shot, spot, heading in zip(shots, (3 - 6j, 3.9 - 6j), (np.pi / 2, -np.pi / 2), strict=True):
        shot.keep("Walk", "Jump")
        activate(shot.object)
        ops.pin_strip(strip="Jump", frame=380, target=add_mark(spot, heading).name)
    unjoined.object.select_set(True)
    ops.insert_transitions()
    (a, faces_a), (b, faces_b) = (shot.place(380) for shot in shots)
    assert [shot["Jump"].frame_start for shot in shots] == [380, 380]
    assert abs(b - a) == pytest.approx(0.9, abs=0.01)
    assert degrees_between(faces_a, b - a) < 3 and degrees_between(faces_b, a - b) < 3


@pytest.mark.parametrize(("frame", "spot"), [(40, None), (330, 60 + 0j)])
def test_pins_that_cannot_be_met_say_by_how_much_and_that_much_does(unjoined, frame, spot):
    ops.pin_strip(strip="Jump", frame=frame, target=add_mark(spot).name if spot else "")
    before = snapshot()
    with pytest.raises(
        RuntimeError, match=r'"Jump" has to keep its frames.* \d+ frames too'
    ) as error:
        ops.insert_transitions()
    assert not changes(before, snapshot())
    frame += int(re.search(r"(\d+) frames", str(error.value))[1])
    ops.pin_strip(strip="Jump", frame=frame)
    ops.insert_transitions()
    assert unjoined["Jump"].frame_start == frame


def test_a_locked_seam_cannot_serve_a_pin(shot):
    ops.edit_transition(index=2, lock=True)
    ops.pin_strip(strip="Jump", frame=round(shot["Jump"].frame_start) + 9)
    with pytest.raises(RuntimeError, match='9 frames early, since "Run to Jump" is locked'):
        ops.update_transitions()
    ops.pin_strip(
        strip="Jump",
        time=False,
        target=add_mark(shot.place(shot["Jump"].frame_start)[0] + 0.5).name,
    )
    with pytest.raises(RuntimeError, match='"Jump" would be 50 cm and'):
        ops.update_transitions()


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"strip": "Hop"}, 'has no strip "Hop"'),
        ({"strip": "Idle to Walk"}, "is no clip"),
        ({"strip": "Walk", "target": "Nothing"}, "does not exist"),
        ({"strip": "Walk", "target": "Mannequin"}, "moves with"),
    ],
)
def test_a_wrong_pin_is_refused(shot, options, error):
    with pytest.raises(RuntimeError, match=error):
        ops.pin_strip(**options)
    assert not shot.object.motionsmith.pins


@pytest.mark.parametrize("ways", [["time"], ["place"], ["time", "place"]])
def test_pinning_a_clip_as_it_plays_changes_nothing(shot, ways):
    before = shot.joints(shot.frames())
    ops.pin_strip(strip="Run", **dict.fromkeys(ways, True))
    ops.update_transitions()
    assert gap(shot.joints(shot.frames()), before) < 1e-4


def test_a_pinned_clip_starts_where_it_is_trimmed_and_on_its_frame(shot):
    ops.pin_strip(strip="Jump")
    for _ in range(2):
        shot["Jump"].action_frame_start = first = shot["Jump"].action_frame_start + 2
        ops.update_transitions()
        assert shot["Jump"].action_frame_start == first
    ops.edit_transition(index=2, cut_start=3)
    ops.pin_strip(strip="Jump", frame=330)
    ops.update_transitions()
    assert shot["Jump"].frame_start == 330
