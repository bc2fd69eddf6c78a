"""Transition Set, judged by playing its clips and by what Blender's exporters make of them."""

import itertools
import json
import struct

import bpy
import numpy as np
import pytest
from mathutils import Matrix

NAMES = ("Idle", "Walk", "Run")
CLIPS = {f"{a}_to_{b}" for a, b in itertools.permutations(NAMES, 2)}


def make_set(*names, **options):
    return bpy.ops.motionsmith.transition_set(actions=[{"name": n} for n in names], **options)


def pose(rig, name, frame):
    """(bones, 2, 3): world heads and tails while the action plays alone."""
    data, action = rig.animation_data, bpy.data.actions[name]
    data.use_nla, data.action = False, action
    if bpy.app.version >= (4, 4):
        data.action_slot = action.slots[0]
    for bone in rig.pose.bones:
        bone.matrix_basis = Matrix()
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    return np.array([[rig.matrix_world @ p for p in (b.head, b.tail)] for b in rig.pose.bones])


def assert_links(rig, name, bones=slice(None), limit=1e-3):
    action = bpy.data.actions[name]
    ends, (first, last) = action["motionsmith_transition"], action.frame_range
    left = pose(rig, ends["from"], ends["from_frame"])
    assert abs(pose(rig, name, first) - left)[bones].max() < limit
    turn = np.array(Matrix.Rotation(ends["turn"], 3, "Z"))
    entered = pose(rig, ends["to"], ends["to_frame"]) @ turn.T + np.array(ends["shift"])
    assert abs(pose(rig, name, last) - entered)[bones].max() < limit
    return ends


@pytest.fixture
def mannequin():
    bpy.ops.motionsmith.add_sample()
    return bpy.context.object


@pytest.mark.parametrize("method", ["NATURAL", "PUBLISHED"])
def test_each_clip_runs_from_the_end_of_one_action_to_the_start_of_another(mannequin, method):
    known = set(bpy.data.actions.keys())
    make_set(*NAMES, method=method)
    assert set(bpy.data.actions.keys()) - known == CLIPS
    for name in CLIPS:
        ends = assert_links(mannequin, name, slice(1, None))
        assert name == f"{ends['from']}_to_{ends['to']}"
        assert ends["from_frame"] == bpy.data.actions[ends["from"]].frame_range[1]
        assert ends["to_frame"] == bpy.data.actions[ends["to"]].frame_range[0]


def test_a_searched_cut_is_stored_and_the_length_can_be_set(mannequin):
    make_set("Walk", "Run", cut_search=0.5, frames=9)
    cuts = [assert_links(mannequin, n, slice(1, None)) for n in ("Walk_to_Run", "Run_to_Walk")]
    assert any(cut["to_frame"] > bpy.data.actions[cut["to"]].frame_range[0] for cut in cuts)
    assert bpy.data.actions["Walk_to_Run"].frame_range[:] == (1, 10)


def test_in_place_clips_give_in_place_transitions(make_puppet):
    puppet = make_puppet()
    puppet.walk("Walk", travel=None, frames=[*range(24), 23.5])
    stance = Matrix.Translation((0.08, 0.05, 0)) @ Matrix.Rotation(0.4, 4, "Z")
    puppet.action("Guard", lambda _: puppet.set("Hips", stance, location=True))
    puppet.action("Stand", lambda _: puppet.set("Hips", Matrix(), location=True), frames=[0, 20])
    make_set("Walk", "Guard", "Stand")
    for a, b in itertools.permutations(("Walk", "Guard", "Stand"), 2):
        ends = assert_links(puppet.object, f"{a}_to_{b}")
        assert (ends["turn"], *ends["shift"]) == (0, 0, 0, 0)
        assert ends["from_frame"] == {"Walk": 23.5, "Guard": 30, "Stand": 20}[a]
        last = int(bpy.data.actions[f"{a}_to_{b}"].frame_range[1])
        hips = [pose(puppet.object, f"{a}_to_{b}", f)[1, 0, :2] for f in range(1, last)]
        assert abs(np.array(hips)).max() < 0.2


def test_running_again_replaces_and_leaves_the_scene_playing_as_it_was(puppet):
    puppet.add(puppet.walk("Walk"), 1)
    puppet.walk("Turned", heading=1.0).use_fake_user = True
    theirs = puppet.walk("Walk_to_Turned")
    theirs.use_fake_user = True
    (_, keys), played = puppet.snapshot(), puppet.joints([1, 9, 40])
    make_set("Walk", "Turned", frames=8)
    make_set("Walk", "Turned", frames=12)
    bpy.data.orphans_purge(do_recursive=True)
    _, after = puppet.snapshot()
    assert {name: after[name] for name in keys} == keys
    assert after.keys() - keys.keys() == {"Walk_to_Turned_2", "Turned_to_Walk"}
    assert bpy.data.actions["Turned_to_Walk"].frame_range[1] == 13
    assert len(puppet.tracks) == 3
    assert puppet.joints([1, 9, 40]) == pytest.approx(played)


def test_long_names_stay_apart(puppet):
    names = [puppet.walk("é" * 30 + end).name for end in "ab"]
    for _ in range(2):
        make_set(*names)
    assert len(bpy.data.actions) == 4
    assert [t.name for t in puppet.tracks] == [t.strips[0].action.name for t in puppet.tracks]


def test_selected_strips_are_the_set_if_none_is_named(mannequin):
    bpy.ops.motionsmith.transition_set()
    assert sum("_to_" in action.name for action in bpy.data.actions) == 12


@pytest.mark.parametrize(
    ("names", "complaint"),
    [(("Walk", "Walk"), "two or more"), (("Walk", "Fly"), '"Fly"'), (("Walk", "Slide"), "no bone")],
)
def test_a_bad_set_changes_nothing(puppet, names, complaint):
    puppet.walk("Walk")
    puppet.action("Slide", lambda _: [(puppet.object, "location")])
    before = puppet.snapshot()
    with pytest.raises(RuntimeError, match=complaint):
        make_set(*names)
    assert puppet.snapshot() == before


def test_default_exports_have_each_clip_beside_a_second_armature(make_puppet, tmp_path):
    make_puppet(prefix="other")
    puppet = make_puppet()
    for name, heading in ("Walk", 0.0), ("Turned", 1.0):
        puppet.walk(name, heading)
    make_set("Walk", "Turned", frames=10)
    names = {"Walk_to_Turned", "Turned_to_Walk"}
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "set.glb"))
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "set.fbx"))
    wanted = {name: pose(puppet.object, name, 6)[1, 0] for name in names}

    packed = (tmp_path / "set.glb").read_bytes()
    document = json.loads(packed[20 : 20 + struct.unpack_from("<I", packed, 12)[0]])
    assert names <= {animation["name"] for animation in document["animations"]}

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "set.fbx"))
    rig = bpy.data.objects[puppet.name]
    for name in names:
        (action,) = (a for a in bpy.data.actions if a.name.endswith(f"|{name}"))
        first, last = action.frame_range
        assert last - first == 10
        assert pose(rig, action.name, first + 5)[1, 0] == pytest.approx(wanted[name], abs=1e-3)


def test_a_mirrored_duplicate_gets_a_set_of_its_own_that_turns_the_other_way(puppet):
    puppet.walk("A"), puppet.walk("B", heading=1.0)
    make_set("A", "B")
    first = bpy.data.actions["A_to_B"]
    bpy.ops.object.duplicate()
    bpy.context.object.scale.x = -1
    make_set("A", "B")
    turns = [
        action["motionsmith_transition"]["turn"] for action in (first, bpy.data.actions["A_to_B_2"])
    ]
    assert turns == pytest.approx([-1, 1], abs=0.1)
