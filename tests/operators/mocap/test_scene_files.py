"""FBX, glTF and .blend files as takes, and takes too long for keys."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from motionsmith.core.formats import write_bvh
from motionsmith.core.samples import sample_clip
from motionsmith.operators.scene.actions import keying

from ...support import contents
from ...support.complications import key
from ...support.playing import FPS, activate, frames_of, gap, heads, play, start_afresh
from ...support.puppet import BONES, Puppet

ops = bpy.ops.motionsmith
NAMES = [name for name, *_ in BONES]
each_format = pytest.mark.parametrize("suffix", [".fbx", ".glb", ".gltf", ".blend"])


def save(path):
    if path.suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    elif path.suffix == ".fbx":
        exact = {"bake_anim_simplify_factor": 0, "bake_anim_use_nla_strips": False}
        bpy.ops.export_scene.fbx(filepath=str(path), add_leaf_bones=False, **exact)
    else:
        kind = "GLB" if path.suffix == ".glb" else "GLTF_SEPARATE"
        bpy.ops.export_scene.gltf(filepath=str(path), export_format=kind)


def export(path, *headings, **build):
    """A puppet with a walk for each heading. Returns the heads in each, and leaves a new file."""
    puppet, expected = Puppet(**build), []
    names = [puppet.prefix + name for name in NAMES]
    for number, heading in enumerate(headings):
        action = puppet.walk(f"Walk{number}", heading, frames=range(1, 32))
        puppet.add(action, 1, number)
        puppet.tracks[number].mute = True
        play(puppet.object, action)
        expected.append(heads(puppet.object, names, range(1, 32)))
        play(puppet.object, None)
    save(path)
    start_afresh()
    return expected


def load(*paths, **options):
    files = [{"name": path.name} for path in paths]
    ops.import_mocap(directory=str(paths[0].parent), files=files, **options)
    return bpy.context.object


def played(rig, name, step=1):
    play(rig, action := bpy.data.actions[name], alone=True)
    return heads(rig, NAMES, frames_of(action)[::step])


@each_format
@pytest.mark.parametrize("fps", [FPS, 2 * FPS])
def test_a_take_plays_as_it_was_exported_at_true_speed(suffix, fps, tmp_path):
    (expected,) = export(path := tmp_path / f"stroll{suffix}", 1.0)
    bpy.context.scene.render.fps = fps
    rig = load(path)
    assert bpy.context.scene.render.fps == fps
    assert bpy.data.actions.keys() == ["stroll"]
    assert rig.animation_data.action.frame_range[:] == (1, 1 + fps)
    assert gap(played(rig, "stroll", fps // FPS), expected) < 1e-3


@each_format
def test_files_of_one_skeleton_become_strips_of_one_armature(suffix, tmp_path):
    paths = [tmp_path / f"{name}{suffix}" for name in "ab"]
    expected = [export(path, heading)[0] for path, heading in zip(paths, (0, 2), strict=True)]
    rig = load(*paths, as_strips=True)
    assert list(bpy.data.objects) == [rig] and not contents.orphans()
    assert [strip.name for strip in rig.animation_data.nla_tracks[0].strips] == ["a", "b"]
    assert ops.insert_transitions() == {"FINISHED"}
    assert gap(np.array([played(rig, "a"), played(rig, "b")]), np.array(expected)) < 1e-3


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_a_take_goes_onto_the_active_armature_whatever_its_units_and_modes(suffix, tmp_path):
    (expected,) = export(path := tmp_path / f"stroll{suffix}", 1.0)
    puppet = Puppet("ZXY", space=Matrix.Scale(0.01, 4))
    names = contents.blocks().keys()
    load(path, target="ACTIVE")
    assert contents.blocks().keys() - names == {"actions[stroll]"}
    assert gap(played(puppet.object, "stroll"), expected) < 1e-3


def test_another_biped_is_retargeted_onto_the_active_armature(tmp_path, capfd):
    export(path := tmp_path / "stroll.glb", 0.0)
    ops.add_sample()
    rig, objects = bpy.context.object, set(bpy.data.objects)
    load(path, target="ACTIVE")
    assert "retargeted" in capfd.readouterr().out
    assert set(bpy.data.objects) == objects
    first, last = heads(rig, ["hips"], [1, 31])[:, 0]
    assert last - first == pytest.approx([0, -1, 0], abs=0.1)


@each_format
def test_a_file_of_several_actions_gives_all_one_or_none(suffix, tmp_path):
    expected = export(path := tmp_path / f"hero{suffix}", 0.0, 2.0)
    rig = load(path)
    assert bpy.data.actions.keys() == ["Walk0", "Walk1"]
    assert gap(played(rig, "Walk1"), expected[1]) < 1e-3
    for options, names in ({"action": "Walk1"}, ["Walk1"]), ({"clips": "NONE"}, []):
        start_afresh()
        assert load(path, **options).type == "ARMATURE"
        assert bpy.data.actions.keys() == names
    with pytest.raises(RuntimeError, match="several actions: choose one of Walk0, Walk1"):
        load(path, clips="ONE")


def test_the_scene_takes_the_files_rate_only_on_request(tmp_path):
    bpy.context.scene.render.fps = 50
    export(path := tmp_path / "stroll.fbx", 0.0)
    assert load(path, use_file_rate=True).animation_data.action.frame_range[:] == (1, 31)
    assert bpy.context.scene.render.fps == 50


@each_format
@pytest.mark.parametrize("damage", ["cut", "missing", "no armature"])
def test_a_bad_file_is_named_and_leaves_nothing(suffix, damage, tmp_path):
    if damage == "no armature":
        path = tmp_path / f"bad{suffix}"
        bpy.ops.mesh.primitive_cube_add()
        save(path)
    else:
        export(path := tmp_path / f"bad{suffix}", 0.0)
        path.write_bytes(path.read_bytes()[:300])
        if damage == "missing":
            path.unlink()
    activate(Puppet().object)
    before = contents.snapshot()
    with pytest.raises(RuntimeError, match=f"bad{suffix}"):
        load(path, use_file_rate=True)
    assert not contents.changes(before, contents.snapshot())


@pytest.mark.slow
def test_a_very_long_take_has_samples_that_play_and_join_like_keys(tmp_path, capfd):
    clip = sample_clip("walk")
    walk = clip[np.arange(keying.MOST_KEYED_POSES // len(clip.skeleton) + 1) % len(clip)]
    write_bvh(walk, long := tmp_path / "long.bvh")
    write_bvh(clip, short := tmp_path / "short.bvh")
    rig = load(long, short, as_strips=True)
    assert "Samples to Keys" in capfd.readouterr().out
    counts = {len(curve.sampled_points) for curve in Puppet.curves(bpy.data.actions["long"])}
    assert counts == {0, len(walk)}

    strips = rig.animation_data.nla_tracks[0].strips
    strips[0].action_frame_end = 40
    ops.insert_transitions()
    assert len(strips) == 3
    names, ends = rig.pose.bones.keys(), np.array([1, 2.5, len(walk) - 1, len(walk)])
    play(rig, bpy.data.actions["long"], alone=True)
    sampled = heads(rig, names, ends)
    play(rig, bpy.data.actions["short"])
    assert gap(sampled, heads(rig, names, (ends - 1) % len(clip) + 1)) < 1e-4


@pytest.mark.parametrize("target", ["NEW", "ACTIVE"])
def test_a_take_in_which_nothing_moves_keeps_its_length(puppet, tmp_path, target):
    write_bvh(sample_clip("idle")[np.zeros(40, int)], tmp_path / "still.bvh")
    (strip,) = (
        load(tmp_path / "still.bvh", target=target, as_strips=True)
        .animation_data.nla_tracks[-1]
        .strips
    )
    assert strip.frame_end - strip.frame_start == 39


@pytest.mark.parametrize("with_bones", [False, True])
def test_keys_that_are_no_clip_play_on_under_an_imported_take(puppet, tmp_path, with_bones):
    write_bvh(sample_clip("walk"), tmp_path / "walk.bvh")
    key(puppet.object.motionsmith_bake, "speed", {1: 1.0, 30: 3.0})
    key(
        puppet.bone("Hips") if with_bones else puppet.object,
        "location",
        {1: (0, 0, 0), 30: (0, 0, 2)},
    )
    for _ in range(2):
        load(tmp_path / "walk.bvh", target="ACTIVE")
        bpy.context.scene.frame_set(30)
        assert puppet.object.motionsmith_bake.speed == 3 and len(puppet.tracks) == 1
        assert puppet.object.location.z == 2 * (not with_bones)
        bpy.context.scene.frame_set(1)


def download(path, seconds, has_skin, **build):
    """As Mixamo has it: every take has one name, and a character comes with a pose."""
    puppet = Puppet(**build)
    bpy.context.scene.name = "mixamo.com"  # which the exporter calls its take
    bpy.context.scene.frame_end = max(round(seconds * FPS), 2)
    play(puppet.object, puppet.walk(frames=range(1, bpy.context.scene.frame_end + 1)))
    if has_skin:
        bpy.ops.mesh.primitive_cube_add(size=0.2, location=(0, 0, 1.5))
        skin = bpy.context.object
        skin.name = "Body"
        skin.parent = skin.modifiers.new("Skin", "ARMATURE").object = puppet.object
        skin.vertex_groups.new(name=f"{puppet.prefix}Head").add(range(8), 1, "REPLACE")
    exact = {"bake_anim_use_nla_strips": False, "bake_anim_use_all_actions": False}
    bpy.ops.export_scene.fbx(filepath=str(path), **exact)
    start_afresh()
    return path


def test_downloads_become_one_character_with_a_strip_for_each_clip(tmp_path):
    write_bvh(sample_clip("run", FPS), tmp_path / "Run.bvh")
    taller = [
        (name, parent, *(np.multiply(end, (1, 1, 1.3)) for end in ends))
        for name, parent, *ends in BONES
    ]
    paths = [
        download(tmp_path / "Walking.fbx", 1, False, prefix="mixamorig:"),
        download(tmp_path / "Hero.fbx", 0, True, prefix="mixamorig:"),
        download(tmp_path / "Strut.fbx", 1, True, prefix="mixamorig1:", bones=taller),
        tmp_path / "Run.bvh",
    ]
    rig = load(*paths, target="ONE", as_strips=True)
    assert sorted(bpy.data.objects.keys()) == ["Body", "Puppet"] and len(bpy.data.armatures) == 1
    assert bpy.data.objects["Body"].find_armature() == rig and not contents.orphans()
    strips = rig.animation_data.nla_tracks[0].strips
    assert [(s.name, s.action.name) for s in strips] == [
        (n, n) for n in ("Walking", "Strut", "Run")
    ]
    ops.insert_transitions()
    assert len(strips) == 5
