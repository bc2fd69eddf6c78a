"""Exported files, read back by Blender's importers and compared with what the scene played."""

import json
import math
import struct

import bpy
import numpy as np
import pytest

from motionsmith.cli import main
from motionsmith.core.errors import MotionsmithError
from motionsmith.operators.export import write_character

from ...support.playing import frames_of, gap, heads, play, start_afresh

MILLIMETRE = 0.001
ROUTE = ["--points", "0,0 0.4,-0.8 1,-1"]


def armature():
    (obj,) = (obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    return obj


def read_back(path, names, clip=""):
    """The heads on every frame of the one clip whose name has `clip` in it."""
    start_afresh()
    if path.suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path))
    elif path.suffix == ".fbx":
        bpy.ops.import_scene.fbx(filepath=str(path))
    else:
        bpy.ops.import_anim.bvh(filepath=str(path), global_scale=0.01)
    obj = armature()
    for other in bpy.data.objects:
        other.modifiers.clear()  # skinning is most of the cost of a frame, and moves no bone
    if path.suffix == ".fbx":
        # The importer connects a bone that rests at its parent's tip, and so ignores its keys.
        bpy.context.view_layer.objects.active = obj
        bpy.ops.object.mode_set(mode="EDIT")
        for bone in obj.data.edit_bones:
            bone.use_connect = False
        bpy.ops.object.mode_set(mode="OBJECT")
    (action,) = (
        a
        for a in bpy.data.actions
        if clip in a.name.removesuffix(f"_{obj.name}")
        and (path.suffix != ".fbx" or a.name.startswith(f"{obj.name}|"))
    )
    play(obj, action, alone=True)
    return heads(obj, names, frames_of(action))


def blender_export(path, **options):
    if path.suffix == ".glb":
        bpy.ops.export_scene.gltf(filepath=str(path), **options)
    else:
        # Simplify drops any change under 0.2% of a value: 2 cm, once a walk has gone 10 m.
        bpy.ops.export_scene.fbx(filepath=str(path), bake_anim_simplify_factor=0, **options)


def flattened(obj, **options):
    """The deform bones' names, and their heads as the strips played them."""
    names = [bone.name for bone in obj.data.bones if bone.use_deform]
    strips = [s for track in obj.animation_data.nla_tracks if not track.mute for s in track.strips]
    first, last = min(s.frame_start for s in strips), max(s.frame_end for s in strips)
    played = heads(obj, names, range(math.floor(first), math.ceil(last) + 1))
    bpy.ops.motionsmith.flatten(**options)
    return names, played


def gltf_of(path):
    content = path.read_bytes()
    return json.loads(content[20 : 20 + struct.unpack_from("<I", content, 12)[0]])


@pytest.fixture
def rigify(rigify_files, empty_file):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_files["stepping"]))
    return bpy.data.objects["rig"]


def assert_blenders_exports_match(folder, names, played):
    paths = [folder / "out.glb", folder / "out.fbx"]
    for path in paths:
        blender_export(path)
    for path in paths:
        assert gap(read_back(path, names, "Flat"), played) < MILLIMETRE, path.name


@pytest.mark.parametrize("motion", ["transitions", "walk"])
def test_blenders_exports_of_the_mannequin_match(tmp_path, motion):
    if motion == "walk":
        assert main(["walk", *ROUTE, "-o", str(tmp_path / "walk.blend")]) == 0
    else:
        bpy.ops.motionsmith.add_sample()
        strips = armature().animation_data.nla_tracks[0].strips
        for name in "Idle", "Walk":  # the run and the jump are enough
            strips.remove(strips[name])
        strips[0].frame_start_ui = 1
        bpy.ops.motionsmith.insert_transitions()
    names, played = flattened(armature())
    # Every other action and strip would be exported too, which only takes time.
    animation = armature().animation_data
    for track in list(animation.nla_tracks):
        animation.nla_tracks.remove(track)
    bpy.data.batch_remove(set(bpy.data.actions) - {animation.action})
    bpy.context.scene.frame_end = len(played)
    assert_blenders_exports_match(tmp_path, names, played)


@pytest.mark.parametrize("character", ["KayKit_Knight.glb", "mannequiny-0.3.0.glb"])
def test_blenders_exports_of_real_characters_match(data, tmp_path, character):
    bpy.ops.import_scene.gltf(filepath=str(data / "characters" / character))
    bpy.context.view_layer.objects.active = obj = armature()
    runs = [action for action in bpy.data.actions if action.name.lower().startswith("run")]
    obj.animation_data_clear()
    bpy.data.batch_remove(set(bpy.data.actions) - {runs[0]})
    track = obj.animation_data_create().nla_tracks.new()
    for start in 1, 40:
        strip = track.strips.new("Run", start, runs[0])
        if bpy.app.version >= (4, 4):
            strip.action_slot = runs[0].slots[0]
    names, played = flattened(obj)
    assert np.ptp(played, axis=0).max() > 0.1
    assert_blenders_exports_match(tmp_path, names, played)


def test_a_bone_that_is_posed_but_never_keyed_reaches_gltf(puppet, tmp_path):
    puppet.add(puppet.walk(), 1, repeat=2)
    puppet.bone("LeftForeArm").rotation_quaternion = (0.8, 0.6, 0, 0)
    names, played = flattened(puppet.object)
    blender_export(path := tmp_path / "out.glb")
    assert gap(read_back(path, names, "Flat"), played) < MILLIMETRE


def test_gltf_holds_rigify_once_the_hierarchy_is_flat(rigify, tmp_path):
    # Its deform bones stretch, and under a parent's uneven scale a bone would have to shear.
    names, played = flattened(rigify)
    path = tmp_path / "out.glb"
    bpy.ops.export_scene.gltf(filepath=str(path), export_hierarchy_flatten_bones=True)
    assert gap(read_back(path, names, "Flat"), played) < MILLIMETRE


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_blenders_exports_of_a_game_rig_match(rigify, tmp_path, suffix):
    bpy.ops.mesh.primitive_cube_add(size=0.1, location=(0, 0, 1))
    skin, bpy.context.view_layer.objects.active = bpy.context.object, rigify
    skin.parent = skin.modifiers.new("Skin", "ARMATURE").object = rigify
    skin.vertex_groups.new(name="DEF-spine").add(range(8), 1, "REPLACE")
    names, played = flattened(rigify)
    counts = []
    for _ in range(2):
        bpy.context.view_layer.objects.active = rigify
        bpy.ops.motionsmith.add_game_rig()
        counts.append(len(bpy.data.user_map()))
    assert counts[0] == counts[1]
    assert {obj.name for obj in bpy.context.selected_objects} == {"rig Game", "Cube Game"}
    assert bpy.data.objects["Cube Game"].modifiers[0].object.name == "rig Game"
    assert gap(heads(rigify, names, range(1, 32)), played) < 1e-5
    blender_export(path := tmp_path / f"out{suffix}", use_selection=True)
    assert (
        gap(read_back(path, names, "|rig Game" if suffix == ".fbx" else "Game"), played)
        < MILLIMETRE
    )


def test_rigify_controls_come_along_with_the_root(rigify):
    names, played = flattened(rigify, travel="ROOT", tolerance=0.0005)
    assert gap(heads(rigify, names, range(1, 32)), played) < MILLIMETRE
    assert heads(rigify, ["root"], [16])[0, 0, 1] < -0.45
    bpy.ops.motionsmith.flatten(travel="IN_PLACE")
    still = heads(rigify, names, range(1, 32))
    assert np.ptp(still[:, names.index("DEF-spine")], axis=0).max() < 0.15
    spans = [np.linalg.norm(pose - pose[:, :1], axis=-1) for pose in (still, played)]
    assert spans[0] == pytest.approx(spans[1], abs=MILLIMETRE)


@pytest.mark.parametrize("suffix", [".glb", ".fbx", ".bvh"])
def test_a_control_rig_is_written_as_its_deform_bones(rigify, tmp_path, suffix):
    names, played = flattened(rigify, travel="ROOT")
    write_character(path := tmp_path / f"out{suffix}", rigify, [rigify.animation_data.action])
    assert gap(read_back(path, names), played) < MILLIMETRE
    bones = armature().data.bones
    assert set(bones.keys()) == {"root", *names}
    assert bones["DEF-thigh.L"].parent.name == "DEF-spine"


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_several_actions_become_named_clips(puppet, tmp_path, suffix):
    actions = [puppet.walk("North"), puppet.walk("West", heading=1.5)]
    names = puppet.object.pose.bones.keys()
    puppet.add(actions[1], 0)
    played = heads(puppet.object, names, range(31))
    with pytest.raises(MotionsmithError, match="only one clip"):
        write_character(tmp_path / "out.bvh", puppet.object, actions)
    write_character(path := tmp_path / f"out{suffix}", puppet.object, actions)
    assert gap(read_back(path, names, "West"), played) < MILLIMETRE
    assert len(bpy.data.actions) == 2


def test_walk_writes_each_format(puppet, tmp_path):
    for name, heading in ("Walk", 0.0), ("Unused", 1.0):
        puppet.add(puppet.walk(name, heading), 1, track=len(puppet.tracks))
    bpy.ops.mesh.primitive_cube_add(size=0.2, location=(0, 0, 1))
    skin = bpy.context.object
    skin.parent = skin.modifiers.new("Skin", "ARMATURE").object = puppet.object
    skin.vertex_groups.new(name="Hips").add(range(8), 1, "REPLACE")
    bpy.ops.wm.save_as_mainfile(filepath=str(hero := tmp_path / "hero.blend"))

    def walk(name, *flags):
        assert main(["walk", f"{hero}:Walk", *ROUTE, "-o", str(tmp_path / name), *flags]) == 0
        return tmp_path / name

    bpy.ops.wm.open_mainfile(filepath=str(walk("walk.blend", "--travel", "keep")))
    obj = armature()
    names = obj.pose.bones.keys()
    played = heads(obj, names, frames_of(obj.animation_data.action))
    for name in "walk.glb", "walk.fbx", "walk.bvh":
        assert gap(read_back(walk(name, "--travel", "root"), names), played) < MILLIMETRE
        assert {obj.type for obj in bpy.data.objects} <= {"ARMATURE", "MESH"}
    assert [clip["name"] for clip in gltf_of(tmp_path / "walk.glb")["animations"]] == ["walk"]
    assert len(gltf_of(tmp_path / "walk.glb")["meshes"]) == 1

    thin = walk("thin.glb", "--tolerance", "0.005")
    assert MILLIMETRE < gap(read_back(thin, names), played) < 0.005
    assert thin.stat().st_size < (tmp_path / "walk.glb").stat().st_size
    assert not list(tmp_path.glob("tmp*"))


def test_join_writes_a_clip_in_place(puppet, tmp_path):
    puppet.add(puppet.walk(), 1)
    bpy.ops.motionsmith.flatten()
    write_character(
        take := tmp_path / "take.bvh", puppet.object, [puppet.object.animation_data.action]
    )
    out = tmp_path / "joined.glb"
    assert main(["join", str(take), str(take), "-o", str(out), "--travel", "in-place"]) == 0
    hips, foot = read_back(out, ["Hips", "LeftFoot"]).swapaxes(0, 1)
    assert len(hips) > 40
    assert np.ptp(hips, axis=0).max() < 0.1 < np.ptp(foot, axis=0).max()
