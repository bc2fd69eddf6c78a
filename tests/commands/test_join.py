"""The commands and the example, judged by the files they save."""

import argparse
import math
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

from motionsmith.cli import main
from motionsmith.commands import checks, flags, session
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene.nla.tracks import lay_out

from ..support import playing

ROOT = Path(__file__).resolve().parents[2]
CMU_UNIT = 0.0254 / 0.45


def command(*arguments, cwd):
    start = [sys.executable, "-c", "from motionsmith.cli import run; run()"]
    return subprocess.run(
        [*start, *arguments], cwd=cwd, capture_output=True, text=True, timeout=300
    )


def reopen(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    (rig,) = (obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    return rig


def strips_of(rig):
    return [strip for track in rig.animation_data.nla_tracks for strip in track.strips]


def heads(rig, frames, names=None):
    return playing.heads(rig, names or sorted(rig.pose.bones.keys()), frames)


def hurry(rig, hips="Hips"):
    """The hips' top speed across the transition, against their usual speed in the next clip."""
    _, transition, after = sorted(strips_of(rig), key=lambda strip: strip.frame_start)

    def speeds(first, last):
        path = heads(rig, np.arange(first, last + 1), [hips])
        return np.linalg.norm(np.diff(path, axis=0), axis=-1)

    across = speeds(transition.frame_start - 1, transition.frame_end + 1)
    return across.max() / np.median(speeds(after.frame_start, after.frame_end))


def laid_out(*paths, fps=0):
    """As the command lays them out, before it joins them."""
    flags.join(parser := argparse.ArgumentParser())
    args = parser.parse_args([*map(str, paths), "--fps", str(fps), "-o", "unused.blend"])
    checks.check(args)
    with session.blender(args.fps), Transaction() as transaction:
        rig, clips = session.import_clips(args)
        lay_out(rig, clips, "Clips", transaction)
    return rig


@pytest.mark.slow
def test_demo_saves_a_joined_scene_a_picture_and_a_tear(tmp_path):
    done = command("demo", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    strips = strips_of(reopen(tmp_path / "motionsmith_demo.blend"))
    assert len(strips) == 5  # the bake, the run, the jump and what joins them
    assert bpy.context.scene.frame_end == math.ceil(max(strip.frame_end for strip in strips))
    picture = bpy.data.images.load(str(tmp_path / "motionsmith_demo.png"))
    assert np.array(picture.pixels[:]).reshape(-1, 4)[:, :3].std(axis=0).max() > 0.02
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "motionsmith_demo_tear.blend"))
    assert bpy.data.images["Poster"].packed_file
    wav = (tmp_path / "motionsmith_demo_tear.wav").read_bytes()
    assert wav == bpy.data.sounds[0].packed_file.data


def test_a_broken_file_fails_with_one_sentence(tmp_path):
    (tmp_path / "broken.bvh").write_text("HIERARCHY\nROOT Hips\n{\nOFFSET 0 zero 0\n")
    done = command("join", "broken.bvh", "broken.bvh", "-o", "out.blend", cwd=tmp_path)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "broken.bvh, line 4" in line
    assert not (tmp_path / "out.blend").exists()


def test_join_carries_on_from_take_to_take(data, tmp_path):
    takes = [str(data / f"accad/Male1_{name}.bvh") for name in ("C05_WalkToRun", "C03_Run")]
    assert main(["join", *takes, "-o", str(tmp_path / "out.blend"), "--frames", "9"]) == 0
    rig = reopen(tmp_path / "out.blend")
    before, _, after = strips_of(rig)
    assert after.frame_start - before.frame_end == pytest.approx(9)
    assert hurry(rig) < 1.5


def test_join_reads_amc_takes_with_the_given_skeleton_rate_and_scale(data, tmp_path, capsys):
    takes = [shutil.copy(data / f"cmu/16_{take}.amc", tmp_path) for take in (15, 21)]
    flags = ["--skeleton", str(data / "cmu/16.asf"), "--amc-fps", "60", "--scale", "0.05"]
    assert main(["join", *takes, "-o", str(tmp_path / "out.blend"), *flags]) == 0
    assert "read at 0.05 m a unit, Y up" in capsys.readouterr().out
    rig = reopen(tmp_path / "out.blend")
    assert bpy.context.scene.render.fps == 60
    hip, knee = heads(rig, [1], ["lfemur", "ltibia"])[0]
    assert np.linalg.norm(hip - knee) == pytest.approx(7.03469 * 0.05, abs=1e-4)
    assert hurry(rig, "root") < 1.5


def test_join_reads_bva_takes(data, tmp_path):
    takes = [str(data / f"bva/{name}.bva") for name in ("WalkLoop", "FrightenRun")]
    assert main(["join", *takes, "-o", str(tmp_path / "out.blend")]) == 0
    rig = reopen(tmp_path / "out.blend")
    assert hurry(rig) < 1.5
    leg = heads(rig, range(1, bpy.context.scene.frame_end), ["LeftUpLeg", "LeftLowLeg"])
    assert np.linalg.norm(leg[:, 0] - leg[:, 1], axis=1) == pytest.approx(0.466, abs=0.003)


def test_blender_reads_a_converted_amc_as_it_reads_the_bvh_twin(data, tmp_path):
    assert main(["convert", str(data / "cmu/16_21.amc"), str(tmp_path / "out.bvh")]) == 0
    bpy.ops.import_anim.bvh(filepath=str(tmp_path / "out.bvh"), global_scale=0.01)
    converted = heads(bpy.context.object, [1, 200], ["ltibia", "rtoes"])
    bpy.ops.import_anim.bvh(filepath=str(data / "cmu/16_21.bvh"), global_scale=CMU_UNIT)
    twin = heads(bpy.context.object, [2, 201], ["LeftLeg", "RightToeBase"])
    np.testing.assert_allclose(converted, twin, atol=5e-4)


def test_takes_with_other_root_offsets_keep_their_own_places(data):
    second = data / "accad/Male1_C03_Run.bvh"
    rig = laid_out(data / "accad/Male1_C22_RunWithBox.bvh", second)
    played = heads(rig, strips_of(rig)[1].frame_start + np.array([5, 20]))
    bpy.ops.import_anim.bvh(filepath=str(second), global_scale=0.01)
    np.testing.assert_allclose(played, heads(bpy.context.object, [6, 21]), atol=1e-3)


def test_another_performer_keeps_the_angles_and_loses_the_opening_t_pose(data):
    second = data / "cmu/35_17.bvh"
    rig = laid_out(data / "cmu/02_03.bvh", second, fps=30)
    strip = strips_of(rig)[1]
    leg = ["LeftUpLeg", "LeftLeg", "LeftFoot"]
    played = np.diff(heads(rig, [strip.frame_start + 10], leg)[0], axis=0)
    bpy.ops.import_anim.bvh(filepath=str(second), global_scale=CMU_UNIT)
    captured = np.diff(heads(bpy.context.object, [42], leg)[0], axis=0)
    lengths = np.linalg.norm(played, axis=1)
    assert 0.7 < lengths.sum() < 1
    assert all((played * captured).sum(axis=1) / lengths / np.linalg.norm(captured, axis=1) > 0.999)


@pytest.mark.parametrize(
    ("name", "foot"),
    [
        ("pybvh_zup_mixed_orders", "LeftFoot"),
        ("pybvh_mixed_orders_60j", "LeftFoot"),
        ("makehuman_walk", "Foot_L"),
    ],
)
def test_a_z_up_bvh_stands_as_tall_as_a_person(name, foot, data):
    take = data / f"bvh/{name}.bvh"
    top, bottom = heads(laid_out(take, take), [5], ["Head", foot])[0]
    assert 1.2 < top[2] - bottom[2] < 1.8


def test_someone_lying_down_is_not_stood_up(data):
    take = data / "accad/Male1_A9_LieDown.bvh"
    assert heads(laid_out(take, take), [5])[..., 2].max() < 0.5


def test_fbx_clips_play_on_a_character_without_animation(data):
    folder = data / "characters/ozz_pab"
    rig = laid_out(folder / "arnaud.fbx", folder / "jog.fbx", folder / "run.fbx")
    assert [strip.action.name for strip in strips_of(rig)] == ["jog", "run"]
    assert [obj for obj in bpy.data.objects if obj.type == "ARMATURE"] == [rig]
    assert any(child.type == "MESH" for child in rig.children)
    names = ["Head", "LeftFoot", "Lefthand"]
    played = heads(rig, [strips_of(rig)[1].frame_start + 5], names)
    bpy.ops.import_scene.fbx(filepath=str(folder / "run.fbx"))
    (twin,) = (obj for obj in bpy.context.selected_objects if obj.type == "ARMATURE")
    start = twin.animation_data.action.frame_range[0]
    np.testing.assert_allclose(played, heads(twin, [start + 5], names), atol=2e-3)


def test_actions_are_picked_by_name_from_gltf_and_blend(data, tmp_path, capsys):
    robot, out = data / "characters/godot_platformer_player.glb", tmp_path / "out.blend"
    assert main(["join", str(robot), str(robot), "-o", str(out)]) == 1
    assert "several actions" in capsys.readouterr().err

    rig = laid_out(f"{robot}:idle", f"{robot}:run")
    idle, run = (strip.action.name for strip in strips_of(rig))
    bpy.ops.wm.save_as_mainfile(filepath=str(library := tmp_path / "library.blend"))
    assert main(["join", f"{library}:{run}", f"{library}:{idle}", "-o", str(out)]) == 0
    first, _, last = strips_of(reopen(out))
    assert "run" in first.action.name
    assert "idle" in last.action.name


def test_another_biped_is_retargeted(data, tmp_path, capsys):
    takes = [str(data / name) for name in ("accad/Male1_C03_Run.bvh", "cmu/02_03.bvh")]
    assert main(["join", *takes, "-o", str(tmp_path / "out.blend")]) == 0
    assert '"Male1_C03_Run", at its size and facing; read at' in (said := capsys.readouterr().out)
    assert "retargeted from another skeleton" in said
    rig = reopen(tmp_path / "out.blend")
    last = strips_of(rig)[-1]
    hips, head = heads(rig, [last.frame_start + 9, last.frame_end], ["Hips", "Head"]).swapaxes(0, 1)
    assert (head - hips)[:, 2].min() > 0.4
    assert np.linalg.norm(hips[1] - hips[0]) > 1.5


@pytest.mark.parametrize(
    ("names", "flags", "hips"),
    [
        (["accad/Male1_C05_WalkToRun.bvh", "accad/Male1_C03_Run.bvh"], ["--scale", "0.01"], "Hips"),
        (["cmu/16_15.amc", "cmu/16_21.amc"], [], "root"),
    ],
)
def test_the_example_joins_takes(names, flags, hips, data, tmp_path, monkeypatch):
    takes = [str(data / name) for name in names]
    options = ["-o", str(tmp_path / "out.blend"), *flags]
    monkeypatch.setattr(sys, "argv", ["blender", "--background", "--", *takes, *options])
    runpy.run_path(str(ROOT / "examples/join_clips.py"), run_name="__main__")
    rig = reopen(tmp_path / "out.blend")
    assert len(strips_of(rig)) == 3
    assert hurry(rig, hips) < 1.5
