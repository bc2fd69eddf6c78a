"""The commands on FBX, glTF and .blend files from Blender's own exporters."""

import json
import struct

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from motionsmith.cli import main

from ..support.playing import heads, play, start_afresh
from ..support.puppet import Puppet
from .test_join import reopen

SUFFIXES = ".fbx", ".glb", ".blend"


def export(path, heading=0.0, unit=1.0, mode="QUATERNION", fps=(30, 1)):
    """A stride of 1 m in 30 frames. Its head, hands and toes have no keys."""
    start_afresh()
    scene = bpy.context.scene
    scene.unit_settings.scale_length, (scene.render.fps, scene.render.fps_base) = unit, fps
    scene.frame_start, scene.frame_end = 0, 30
    puppet = Puppet(mode)
    play(puppet.object, puppet.walk(heading=heading))
    if path.suffix != ".glb":  # whose exporter knows no units
        puppet.object.matrix_basis = Matrix.Scale(1 / unit, 4)
    if path.suffix == ".fbx":
        bpy.ops.export_scene.fbx(filepath=str(path), bake_anim_use_nla_strips=False)
    elif path.suffix == ".glb":
        bpy.ops.export_scene.gltf(filepath=str(path))
    else:
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return str(path)


def hips(path):
    rig, scene = reopen(path), bpy.context.scene
    return heads(rig, ["Hips"], range(scene.frame_start, scene.frame_end + 1))[:, 0]


@pytest.mark.parametrize("second", SUFFIXES)
@pytest.mark.parametrize("first", SUFFIXES)
def test_any_two_join_whatever_their_units_and_rotation_modes(tmp_path, first, second):
    clips = export(tmp_path / f"a{first}", 0, 0.01, "ZXY"), export(tmp_path / f"b{second}", 2)
    out = tmp_path / "out.blend"
    assert main(["join", *clips, "--frames", "30", "--cut-search", "0", "-o", str(out)]) == 0
    track = hips(out)
    assert track[-1] == pytest.approx([0, -3, 0.95], abs=0.15)
    assert np.linalg.norm(np.diff(track, axis=0), axis=-1).max() < 0.05


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_character_in_centimetres_walks(tmp_path, suffix):
    clip, out = export(tmp_path / f"a{suffix}", unit=0.01), tmp_path / "out.blend"
    assert main(["walk", clip, "--points", "0,0 2,0", "-o", str(out)]) == 0
    assert hips(out)[-1] == pytest.approx([2, 0, 0.93], abs=0.08)


@pytest.mark.parametrize("fps", [(30, 1.001), (25, 2)])
@pytest.mark.parametrize("suffix", [".fbx", ".blend"])
def test_a_fractional_rate_keeps_a_clips_length_in_gltf(tmp_path, suffix, fps):
    clips = [export(tmp_path / f"{name}{suffix}", fps=fps) for name in "ab"]
    out = tmp_path / "set.glb"
    assert main(["set", *clips, "-o", str(out)]) == 0
    packed = out.read_bytes()
    gltf = json.loads(packed[20 : 20 + struct.unpack_from("<I", packed, 12)[0]])
    (clip,) = (each for each in gltf["animations"] if each["name"] == "a")
    seconds = max(gltf["accessors"][sampler["input"]]["max"][0] for sampler in clip["samplers"])
    assert seconds == pytest.approx(30 * fps[1] / fps[0], rel=2e-4)
