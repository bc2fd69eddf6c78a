"""What Insert and Remove Transitions promise, beyond what every operator does."""

import dataclasses

import bpy
import pytest

import motionsmith
from motionsmith.core.transition import TransitionOptions

from ...support.playing import in_nla_editor

ops = bpy.ops.motionsmith


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))


def half_influence(puppet):
    puppet.strips[1].influence, puppet.strips[1].use_animated_influence = 0.5, True


def cover(puppet):
    puppet.object.animation_data.action = puppet.strips[0].action


def skip_one(puppet):
    puppet.add(puppet.strips[0].action, 80)
    puppet.strips[1].select = False


def break_key(puppet):
    puppet.curves(puppet.strips[1].action)[0].keyframe_points[3].co.y = float("nan")


def play_foreign(puppet):
    for curve in puppet.curves(puppet.strips[1].action):
        curve.data_path = curve.data_path.replace('["', '["other:')


@pytest.mark.parametrize(
    ("spoil", "remedy"),
    [
        (lambda p: setattr(p.strips[1], "select", False), "select two or more"),
        (lambda p: setattr(p.tracks[0], "mute", True), "no unmuted strip"),
        (lambda p: setattr(p.strips[1], "action", None), '"B" of "Puppet" has no action'),
        (lambda p: setattr(p.tracks[0], "lock", True), "unlock it"),
        (lambda p: setattr(p.strips[1], "blend_type", "ADD"), "Replace"),
        (half_influence, "never has full influence"),
        (lambda p: setattr(p.object, "scale", (0, 0, 0)), "scaled to nothing"),
        (lambda _: in_nla_editor(bpy.ops.nla.meta_add), "meta strip"),
        (cover, "push it down"),
        (skip_one, "lies between"),
        (break_key, "not a number"),
        (play_foreign, "animates nothing"),
    ],
)
def test_a_refusal_names_the_remedy_and_changes_nothing(walks, spoil, remedy):
    spoil(walks)
    snapshot = repr(walks.snapshot())
    with pytest.raises(RuntimeError, match=remedy) as raised:
        ops.insert_transitions()
    assert "Traceback" not in str(raised.value)
    assert repr(walks.snapshot()) == snapshot


@pytest.mark.parametrize("joined_before", [False, True])
def test_a_failure_on_the_second_armature_restores_the_first(walks, make_puppet, joined_before):
    if joined_before:
        ops.insert_transitions(frames=5)
    other = make_puppet()
    other.add(other.walk("C"), 1)
    other.add(other.walk("D"), 40)
    other.tracks[0].lock = True
    snapshot, played = walks.snapshot(), walks.joints(range(1, 70, 4))
    with pytest.raises(RuntimeError, match="unlock it"):
        ops.insert_transitions(frames=20)
    assert walks.snapshot() == snapshot
    assert walks.joints(range(1, 70, 4)) == pytest.approx(played)
    ops.remove_transitions()
    assert [strip.action.name for strip in walks.strips] == ["A", "B"]


def link(path, kind):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(path), link=True) as (source, target):
        setattr(target, kind, getattr(source, kind))
    return getattr(target, kind)


def select(obj):
    bpy.context.collection.objects.link(obj)
    obj.select_set(True)


def test_a_linked_armature_is_refused(walks, tmp_path):
    select(link(tmp_path / "rig.blend", "objects")[0])
    with pytest.raises(RuntimeError, match="library override"):
        ops.insert_transitions()
    assert len(walks.strips) == 2


def test_linked_actions_on_a_library_override(puppet, tmp_path):
    for name, heading in (("A", 0.0), ("B", 2.0)):
        puppet.object[name] = puppet.walk(name, heading)
    override = link(tmp_path / "rig.blend", "objects")[0].override_create()
    override.override_library.is_system_override = False
    select(override)
    puppet.add(bpy.data.actions["A"], 1)
    puppet.add(bpy.data.actions["B"], 40)
    ops.insert_transitions()
    reopen(tmp_path / "shot.blend")
    assert len(puppet.strips) == 3
    ops.remove_transitions()
    assert [(s.action.name, s.frame_start) for s in puppet.strips] == [("A", 1), ("B", 40)]


def test_running_again_replaces_the_result(walks):
    ops.insert_transitions()
    snapshot = walks.snapshot()
    ops.insert_transitions(frames=25, method="PUBLISHED")
    assert walks.snapshot() != snapshot
    ops.insert_transitions()
    assert walks.snapshot() == snapshot
    assert sorted(bpy.data.actions.keys()) == ["A", "A to B", "B", "B (placed)"]


def test_a_strip_added_later_extends_the_chain(walks):
    ops.insert_transitions()
    walks.strips[0].select = walks.strips[1].select = False
    walks.add(walks.walk("C"), walks.strips[-1].frame_end)
    ops.insert_transitions()
    assert [strip.name for strip in walks.strips] == ["A", "A to B", "B", "B to C", "C"]


def test_separate_chains_are_removed_separately(walks):
    for name, start in (("C", 100), ("D", 140)):
        walks.add(walks.walk(name), start)
    original = walks.snapshot()

    def run(operator, names):
        for strip in walks.strips:
            strip.select = strip.name in names
        operator()

    run(ops.insert_transitions, ("C", "D"))
    run(ops.insert_transitions, ("A", "B"))
    run(ops.remove_transitions, ("C to D",))
    assert [strip.name for strip in walks.strips] == ["A", "A to B", "B", "C", "D"]
    run(ops.remove_transitions, ("A", "B", "C", "D"))
    assert walks.snapshot() == original


def test_removing_after_renaming_saving_and_reopening(walks, tmp_path):
    snapshot = walks.snapshot()
    ops.insert_transitions()
    walks.strips[1].name = walks.strips[1].action.name = "Renamed"
    reopen(tmp_path / "shot.blend")
    ops.remove_transitions()
    assert walks.snapshot() == snapshot


def test_a_moved_chain_is_restored_where_it_now_is(walks):
    ops.insert_transitions()
    for strip in reversed(walks.strips):
        strip.frame_start_ui += 100
    ops.remove_transitions()
    assert [(s.frame_start, s.frame_end) for s in walks.strips] == [(101, 131), (140, 170)]


def test_a_trim_made_after_joining_survives_joining_again(walks):
    ops.insert_transitions()
    walks.strips[2].action_frame_end = 24
    ops.insert_transitions()
    assert walks.strips[2].action_frame_end == 24
    ops.remove_transitions()
    assert [(s.frame_start, s.frame_end) for s in walks.strips] == [(1, 31), (40, 64)]


def test_a_duplicate_is_restored_without_touching_the_original(walks):
    ops.insert_transitions()
    played = walks.joints(range(1, 60, 5))
    bpy.ops.object.duplicate()
    ops.remove_transitions()
    strips = bpy.context.object.animation_data.nla_tracks[0].strips
    assert [(s.frame_start, s.frame_end) for s in strips] == [(1, 31), (40, 70)]
    assert walks.joints(range(1, 60, 5)) == pytest.approx(played)


def test_a_deleted_track_leaves_nothing_behind_after_the_next_run(walks):
    ops.insert_transitions(cut_search=0)
    walks.tracks.remove(walks.tracks[0])
    walks.add(bpy.data.actions["A"], 1)
    walks.add(walks.walk("C", heading=1.0), 50)
    ops.insert_transitions()
    assert sorted(bpy.data.actions.keys()) == ["A", "A to C", "B", "C", "C (placed)"]


def test_a_later_meta_strip_moves_with_its_contents(walks):
    inner = walks.add(walks.walk("C"), 80)
    walks.strips[0].select = walks.strips[1].select = False
    in_nla_editor(bpy.ops.nla.meta_add)
    for strip in walks.strips:
        strip.select = strip.type == "CLIP"
    ops.insert_transitions(cut_search=0, frames=20)
    for strip in (walks.strips[-1], inner):
        assert (strip.frame_start, strip.frame_end, strip.scale) == (91, 121, 1)


def test_the_users_work_is_unchanged(walks):
    bpy.context.scene.frame_set(17)
    _, keys = walks.snapshot()
    ops.insert_transitions()
    assert {name: walks.snapshot()[1][name] for name in keys} == keys
    assert bpy.context.scene.frame_current == 17


def test_a_file_saved_without_the_addon_keeps_its_data(walks, tmp_path):
    ops.insert_transitions()
    played = walks.joints(range(1, 70, 3))
    motionsmith.unregister()
    try:
        reopen(tmp_path / "farm.blend")
        assert walks.joints(range(1, 70, 3)) == pytest.approx(played)
    finally:
        motionsmith.register()
    ops.remove_transitions()
    assert [strip.action.name for strip in walks.strips] == ["A", "B"]


def test_data_from_a_newer_version_is_refused(walks):
    ops.insert_transitions()
    walks.object.motionsmith.format += 1
    with pytest.raises(RuntimeError, match="update the extension"):
        ops.remove_transitions()
    assert len(walks.strips) == 3


def test_operator_and_sidebar_have_the_defaults_of_core():
    operator = ops.insert_transitions.get_rna_type().properties
    for name, default in dataclasses.asdict(TransitionOptions()).items():
        expected = pytest.approx(getattr(default, "value", default))
        assert operator[name].default == expected
        assert getattr(bpy.context.scene.motionsmith.transitions, name) == expected
        assert operator[name].description


def test_a_chosen_class_is_used_and_reported(walks):
    bpy.data.actions["B"].motionsmith.motion_class = "ON_THE_SPOT"
    ops.insert_transitions(frames=9)
    (seam,) = walks.object.motionsmith.chains[0].seams
    assert (seam.name, seam.classes, seam.frames) == ("A to B", "Plane Motion to On the Spot", 9)


def test_corrected_roles_are_used_and_kept_until_detecting_again(walks):
    ops.detect_roles()
    roles = walks.object.motionsmith.roles
    assert roles["left_foot"].bone == "LeftFoot"
    roles["left_toe"].bone = ""
    ops.insert_transitions()
    assert roles["left_toe"].bone == ""
    roles["left_foot"].bone = "Gone"
    with pytest.raises(RuntimeError, match='no bone "Gone"'):
        ops.insert_transitions()
    ops.detect_roles()
    assert (roles["left_foot"].bone, roles["left_toe"].bone) == ("LeftFoot", "LeftToeBase")
