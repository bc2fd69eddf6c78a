"""motionsmith clips, judged by what Blender reads back from its files."""

import os
import subprocess

import bpy
import pytest

from motionsmith.cli import main
from motionsmith.core.formats import write_bvh
from motionsmith.core.samples import sample_clip

from ..support.bipeds import Design, add_biped
from ..support.playing import frames_of, gap, heads, play, start_afresh

VALIDATE = """
const bytes = new Uint8Array(require("fs").readFileSync(process.argv[1]));
require("gltf-validator").validateBytes(bytes).then(r => console.log(r.issues.numErrors));
"""


@pytest.fixture
def takes(tmp_path):
    (folder := tmp_path / "takes").mkdir()
    write_bvh(sample_clip("walk")[:80], folder / "walk.bvh")
    write_bvh(sample_clip("jump"), folder / "jump.bvh")
    return folder


def read_back(path):
    """For each clip, its bones from the root, and that root."""
    start_afresh()
    bpy.ops.import_scene.gltf(filepath=str(path))
    (rig,) = (obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    names, clips = sorted(rig.pose.bones.keys(), key=lambda n: bool(rig.pose.bones[n].parent)), {}
    for action in bpy.data.actions:
        play(rig, action, alone=True)
        points = heads(rig, names, frames_of(action))
        clips[action.name.split("_")[0]] = points - points[:, :1], points[:, 0]
    return clips


def test_a_folder_becomes_named_clips_past_a_bad_file(takes, tmp_path, capfd):
    (takes / "broken.bvh").write_text("HIERARCHY")
    add_biped(Design(legs=0.8))
    bpy.ops.wm.save_as_mainfile(filepath=(character := str(tmp_path / "hero.blend")), copy=True)
    out = tmp_path / "out.glb"
    assert main(["clips", str(takes), "gone.bvh", "--character", character, "-o", str(out)]) == 1
    said = capfd.readouterr()
    assert "[4/4]" in said.out and "broken.bvh" in said.err and "gone.bvh" in said.err
    clips = read_back(out)
    assert set(clips) == {"walk", "jump"}
    poses, root = clips["walk"]
    assert len(poses) < 40 and gap(poses[0], poses[-1]) < 1e-4
    assert root[0, 1] - root[-1, 1] > 0.8 and abs(root[:, [0, 2]] - root[0, [0, 2]]).max() < 1e-3
    assert len(clips["jump"][0]) == len(sample_clip("jump"))
    if modules := os.environ.get("MOTIONSMITH_NODE_MODULES"):
        environment = os.environ | {"NODE_PATH": modules}
        assert subprocess.check_output(["node", "-e", VALIDATE, out], env=environment) == b"0\n"


def test_a_file_for_each_and_a_second_run_leaves_those_out(takes):
    arguments = [
        "clips",
        str(takes),
        "--separate",
        "--travel",
        "in-place",
        "-o",
        str(takes / "a.glb"),
    ]
    for _ in range(2):
        assert main(arguments) == 0
    assert sorted(path.name for path in takes.glob("*.glb")) == ["a_jump.glb", "a_walk.glb"]
    ((poses, root),) = read_back(takes / "a_walk.glb").values()
    assert gap(poses[0], poses[-1]) < 1e-4 and gap(root, root[0]) < 1e-4


def test_with_nothing_good_no_file_is_written(tmp_path, capfd):
    assert main(["clips", str(tmp_path), "-o", str(tmp_path / "out.glb")]) == 1
    assert main(["clips", "gone.bvh", "-o", str(tmp_path / "out.glb")]) == 1
    assert not list(tmp_path.iterdir()) and "no takes" in capfd.readouterr().err
