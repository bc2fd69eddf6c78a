"""`motionsmith walk` and the locomotion examples, judged by the files they save."""

import runpy
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

from motionsmith.cli import main
from motionsmith.commands.route import add_curve

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def walk(path, *arguments):
    assert main(["walk", *map(str, arguments), "-o", str(path)]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return next(obj for obj in bpy.data.objects if obj.type == "ARMATURE")


def example(name, path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["blender", "--", "-o", str(path)])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def stance(rig, share, thighs=("thigh.L", "thigh.R")):
    """The place, as x + iy, and the facing in degrees, at a share of the scene's range."""
    scene = bpy.context.scene
    scene.frame_set(round(np.interp(share, (0, 1), (scene.frame_start, scene.frame_end))))
    left, right = (complex(*(rig.matrix_world @ rig.pose.bones[n].head)[:2]) for n in thighs)
    return (left + right) / 2, np.degrees(np.angle((left - right) * -1j))


def test_the_mannequin_walks_through_points_with_a_fixed_facing(tmp_path):
    rig = walk(tmp_path / "a.blend", "--points", "-1,0 1,0", "--heading", 90, "--speed", 0.4)
    assert stance(rig, 0)[0] == pytest.approx(-1, abs=0.1)
    assert stance(rig, 1)[0] == pytest.approx(1, abs=0.1)
    assert stance(rig, 0.5)[1] == pytest.approx(90, abs=12)
    assert 5 < bpy.context.scene.frame_end / 30 < 8


def test_a_curve_comes_from_a_blend_in_its_place_and_units(tmp_path, capsys):
    bpy.context.scene.unit_settings.scale_length = 0.01
    add_curve([(0, 0, 0), (1, 0, 0)])
    curve = add_curve([(0, 0, 0), (300, 0, 0)])
    curve.name, curve.location.y = "Way", 200
    drawn = tmp_path / "drawn.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(drawn))
    assert main(["walk", "--curve", str(drawn), "-o", str(tmp_path / "a.blend")]) == 1
    assert "Route, Way" in capsys.readouterr().err
    rig = walk(tmp_path / "a.blend", "--curve", f"{drawn}:Way", "--target", "30,2")
    assert stance(rig, 1)[0] == pytest.approx(3 + 2j, abs=0.1)


def test_clips_keep_their_speed_at_another_frame_rate(tmp_path):
    bpy.context.scene.render.fps = 60
    bpy.ops.motionsmith.add_sample()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "clips.blend"))
    clip = f"{tmp_path / 'clips.blend'}:Walk"
    rig = walk(tmp_path / "a.blend", clip, "--points", "0,0 0,4", "--fps", 24)
    assert stance(rig, 1)[0] == pytest.approx(4j, abs=0.1)
    assert np.ptp(bpy.data.actions["Walk"].frame_range) / 24 == pytest.approx(3 * 1.06, abs=0.05)


@pytest.mark.parametrize(
    "flags",
    [["--facing", "target"], ["--facing", "path", "--heading", "0"], ["--points", "1,1 1,1"]],
)
def test_a_bad_request_gets_one_line_and_no_file(flags, tmp_path, capsys):
    assert main(["walk", "--points", "0,0 1,0", *flags, "-o", str(tmp_path / "a.blend")]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("points", ["0,0", "0,0 1", "0,0 nan,1", "0,0 1,2,3,4"])
def test_bad_points_are_refused(points, capsys):
    with pytest.raises(SystemExit):
        main(["walk", "--points", points, "-o", "a.blend"])
    assert "point" in capsys.readouterr().err.splitlines()[-1].rpartition("--points")[2]


def test_the_slalom_example_reaches_the_end_of_its_curve(tmp_path, monkeypatch):
    example("walk_curve.py", tmp_path / "a.blend", monkeypatch)
    assert stance(bpy.data.objects["Mannequin"], 1)[0] == pytest.approx(10, abs=0.1)


def test_the_people_in_the_corridor_touch_nothing(tmp_path, monkeypatch):
    example("corridor.py", tmp_path / "a.blend", monkeypatch)
    a, b = bpy.data.objects["A"], bpy.data.objects["B"]

    def surface(obj):
        return BVHTree.FromObject(obj, bpy.context.evaluated_depsgraph_get())

    assert a.matrix_world == b.matrix_world == bpy.data.objects["Wall"].matrix_world
    walls = [surface(obj) for obj in bpy.data.objects if obj.name.startswith("Wall")]
    for frame in range(1, bpy.context.scene.frame_end, 8):
        bpy.context.scene.frame_set(frame)
        bodies = surface(a.children[0]), surface(b.children[0])
        assert not bodies[0].overlap(bodies[1])
        assert not any(body.overlap(wall) for body in bodies for wall in walls)
    assert stance(a, 0.38)[1] == pytest.approx(0, abs=12)
    assert stance(b, 0.35)[0] == pytest.approx(stance(b, 0.5)[0], abs=0.1)
    assert stance(b, 0.5)[1] == pytest.approx(-90, abs=12)
    assert abs(stance(b, 1)[1]) == pytest.approx(180, abs=12)
