"""A tear's sound and material in Blender, `motionsmith tear` and the example."""

import json
import runpy
import sys
import tempfile
import wave
from pathlib import Path

import bpy
import numpy as np
import pytest
from bpy_extras.node_shader_utils import PrincipledBSDFWrapper
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

from motionsmith.cli import main
from motionsmith.core.paper import Preset, tear_sound
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.paper.material import paper_material, with_rim
from motionsmith.operators.paper.sound import add_sound, remove_sound
from motionsmith.operators.scene.versions import sequencer_strips

WAV = tear_sound(np.full(20, 0.002), np.zeros(20), 30, Preset.OFFICE, 0)
QUICK = ["--frames", "6", "--resolution", "0.3"]
HAS_AUDIO = bpy.app.build_options.audaspace
with_audio = pytest.mark.skipif(not HAS_AUDIO, reason="this build of Blender has no audio")


def strips():
    editor = bpy.context.scene.sequence_editor
    return list(sequencer_strips(editor)) if editor else []


def added(frame=1):
    with Transaction() as transaction:
        return add_sound("Rip", WAV, frame, None, transaction)


def test_a_sound_is_packed_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert added().packed_file.data == WAV
    assert not list(tmp_path.iterdir())


@with_audio
def test_sounds_play_from_their_frame_on_channels_of_their_own(tmp_path):
    first, _ = added(11), added(16)
    assert [strip.channel for strip in strips()] == [1, 2]
    with Transaction() as transaction:
        remove_sound(first, transaction)
    assert len(bpy.data.sounds) == len(strips()) == 1

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.context.scene.frame_end = 50
    bpy.ops.sound.mixdown(
        filepath=str(tmp_path / "mix.wav"), container="WAV", codec="PCM", format="S16"
    )
    with wave.open(str(tmp_path / "mix.wav")) as mix:
        samples = np.frombuffer(mix.readframes(mix.getnframes()), "<i2")
        heard = np.flatnonzero(samples) / mix.getnchannels() / mix.getframerate() * 30 + 1
    assert (heard[0], heard[-1]) == pytest.approx((16, 36), abs=0.5)


def test_a_failure_takes_back_the_sound_and_the_material():
    def fail():
        with Transaction() as transaction:
            add_sound("Rip", WAV, 1, None, transaction)
            paper_material("Paper", None, Preset.CARD, (1, 9), 0, transaction)
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert not [*strips(), *bpy.data.sounds, *bpy.data.materials, *bpy.data.actions]


def black_paper():
    with Transaction() as transaction:
        image = bpy.data.images.new("Black", 4, 4)
        return paper_material("Paper", image, Preset.OFFICE, (1, 5), 0, transaction)


def users_black():
    """Animated, so that the rim's keys could end up in the user's action."""
    material = bpy.data.materials.new("Mine")
    if material.node_tree is None:
        material.use_nodes = True
    colour = material.node_tree.nodes["Principled BSDF"].inputs["Base Color"]
    colour.default_value = (0, 0, 0, 1)
    colour.keyframe_insert("default_value", frame=1)
    return material


def rimmed(material):
    with Transaction() as transaction:
        return with_rim(material, (1, 5), 0, transaction)


def plane(material, rim=1.0):
    bpy.ops.mesh.primitive_plane_add()
    mesh = bpy.context.object.data
    mesh.materials.append(material)
    for name, value in ("rim", rim), ("torn_at", 10.0):
        mesh.attributes.new(name, "FLOAT", "POINT").data.foreach_set("value", [value] * 4)


def brightness(frame, path):
    scene = bpy.context.scene
    if not scene.camera:
        bpy.ops.object.light_add(type="SUN", rotation=(0.8, 0, 0))
        bpy.ops.object.camera_add(location=(0, 0, 1))
        scene.camera = bpy.context.object
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 2, False
    scene.render.resolution_x = scene.render.resolution_y = 8
    scene.render.filepath = str(path)
    scene.frame_set(frame)
    bpy.ops.render.render(write_still=True)
    return np.mean(bpy.data.images.load(str(path)).pixels[:][::4])


@pytest.mark.parametrize(
    "make", [black_paper, lambda: rimmed(users_black()), lambda: rimmed(black_paper())]
)
def test_the_rim_shows_once_the_crack_has_passed_even_beyond_the_keys(make, tmp_path):
    plane(make())
    assert brightness(10, tmp_path / "a.png") < 0.15
    assert brightness(11, tmp_path / "b.png") > 0.35


def test_paper_away_from_the_edge_keeps_its_print(tmp_path):
    plane(black_paper(), rim=0.0)
    assert brightness(11, tmp_path / "a.png") < 0.15


def test_the_users_material_and_its_keys_stay_as_they_were(make_puppet):
    tree = (mine := users_black()).node_tree
    before = len(tree.nodes), len(make_puppet.curves(tree.animation_data.action))
    copy = rimmed(mine)
    assert (len(tree.nodes), len(make_puppet.curves(tree.animation_data.action))) == before
    assert len(make_puppet.curves(copy.node_tree.animation_data.action)) == before[1] + 1
    assert len(rimmed(copy).node_tree.nodes) == len(copy.node_tree.nodes)
    assert all(action.users for action in bpy.data.actions)


def test_exporters_and_solid_view_find_the_image(tmp_path):
    plane(material := black_paper())
    assert material.node_tree.nodes.active.image.name == "Black"
    assert PrincipledBSDFWrapper(material).base_color_texture.image.name == "Black"  # as FBX does
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.gltf"), export_format="GLTF_SEPARATE")
    (exported,) = json.loads((tmp_path / "a.gltf").read_text())["materials"]
    assert "baseColorTexture" in exported["pbrMetallicRoughness"]


def test_save_sound_writes_the_packed_wav_or_says_why_not(tmp_path):
    assert not bpy.ops.motionsmith.save_sound.poll()
    bpy.ops.motionsmith.tear_paper(frames=6, resolution=0.3)
    bpy.ops.motionsmith.save_sound(filepath=str(tmp_path / "rip"))
    assert (tmp_path / "rip.wav").read_bytes() == bpy.data.sounds[0].packed_file.data
    for path, message in (str(tmp_path / "lost/rip.wav"), "cannot be written"), ("", "no file"):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.motionsmith.save_sound(filepath=path)


def test_the_command_saves_a_staged_shot_and_its_sound(tmp_path):
    bpy.data.images.new("Print", 4, 4).save(filepath=str(tmp_path / "print.png"))
    flags = ["--image", str(tmp_path / "print.png"), "--fps", "30", "--through", *QUICK]
    assert main(["tear", "-o", str(tmp_path / "a.blend"), *flags]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    scene = bpy.context.scene
    assert scene.frame_end == 6
    assert {"CAMERA", "LIGHT", "MESH"} <= {obj.type for obj in scene.objects}
    assert bpy.data.images["print.png"].packed_file
    with wave.open(str(tmp_path / "a.wav")) as sound:
        assert sound.getnframes() / sound.getframerate() == pytest.approx(6 / 30)


def test_the_video_has_pictures_and_sound_where_blender_can_write_them(tmp_path):
    status = main(["tear", "-o", str(tmp_path / "#.blend"), "--video", "--height", "35", *QUICK])
    if not HAS_AUDIO:
        assert status == 1
        assert not list(tmp_path.iterdir())
        return
    import aud

    assert bpy.data.movieclips.load(str(tmp_path / "#.mp4")).frame_duration == 6
    assert abs(aud.Sound(str(tmp_path / "#.mp4")).data()).max() > 0.05


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--roughness 3", "--roughness is out of range"),
        ("--image lost.png", 'lost.png": choose one'),
        ("--left-angle 0 --right-angle 0", "do not turn"),
    ],
)
def test_the_command_refuses_bad_input_and_writes_nothing(flags, message, tmp_path, capsys):
    assert main(["tear", "-o", str(tmp_path / "a.blend"), *flags.split()]) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_example_tears_along_its_wave(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["blender", "--", "-o", str(tmp_path / "a.blend")])
    runpy.run_path(str(Path(__file__).parents[3] / "examples/tear_paper.py"), run_name="__main__")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    (mesh,) = bpy.data.meshes
    rim = mesh.attributes["rim"].data
    x, y, _ = np.array([v.co for v in mesh.vertices if rim[v.index].value > 0.999]).T
    assert np.ptp(y) > 0.29
    assert abs(x - 0.02 * np.sin(20 * y)).max() < 0.008
    assert (tmp_path / "a.wav").exists()


@pytest.mark.parametrize("has_curve", [False, True])
def test_a_new_sheet_is_seen_by_the_default_scenes_camera(has_curve):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    options, scene = {"frames": 8, "resolution": 0.25}, bpy.context.scene
    if has_curve:
        curve = bpy.data.curves.new("Line", "CURVE")
        points = curve.splines.new("POLY").points
        points.add(1)
        points[0].co, points[1].co = (0, -0.2, 0, 1), (0.02, 0.1, 0, 1)
        scene.collection.objects.link(bpy.data.objects.new("Line", curve))
        options["curve"] = "Line"
    for _ in range(2):
        bpy.ops.motionsmith.tear_paper(**options)
        sheet, eye = bpy.context.object, scene.camera.location
        aim = sheet.matrix_world @ Vector((0.05, 0.05, 0))
        assert scene.ray_cast(bpy.context.evaluated_depsgraph_get(), eye, aim - eye)[4] == sheet
        assert all(0 < part < 1 for part in world_to_camera_view(scene, scene.camera, aim).xy)
        assert sheet.location.xy.length == 0 or not has_curve
