"""`blender --command motionsmith`, from the installed zip."""

import json
import struct
import wave

import pytest


@pytest.fixture
def command(blender):
    return lambda *arguments, **options: blender("--command", "motionsmith", *arguments, **options)


def animations_in(glb):
    content = glb.read_bytes()
    (length,) = struct.unpack_from("<I", content, 12)
    return json.loads(content[20 : 20 + length])["animations"]


def test_demo_saves_both_scenes(command, actions_in, tmp_path):
    command("demo")
    assert actions_in("motionsmith_demo.blend") and actions_in("motionsmith_demo_tear.blend")
    assert (tmp_path / "motionsmith_demo.png").read_bytes().startswith(b"\x89PNG")


def test_join_adds_a_transition_and_says_so(command, actions_in, data):
    output = command("join", data / "cmu/16_15.amc", data / "cmu/16_35.amc", "-o", "joined.blend")
    assert output.count("Inserted 1 transition") == 1
    assert len(actions_in("joined.blend")) > 2


def test_walk_exports_one_clip(command, tmp_path):
    command("walk", "--points", "0,0 2,1", "-o", "walk.glb")
    assert len(animations_in(tmp_path / "walk.glb")) == 1


def test_set_exports_the_clips_and_a_transition_each_way(command, data, tmp_path):
    command("set", data / "cmu/16_15.amc", data / "cmu/16_35.amc", "-o", "set.glb")
    assert len(animations_in(tmp_path / "set.glb")) == 4


def test_tear_saves_the_scene_and_its_sound(command, actions_in, tmp_path):
    command("tear", "--frames", "24", "-o", "torn.blend")
    assert actions_in("torn.blend")
    with wave.open(str(tmp_path / "torn.wav")) as sound:
        assert sound.getnframes() > sound.getframerate() / 2


def test_info_reads_what_convert_wrote(command, data):
    take = data / "cmu/16_35.amc"
    frames = sum(line.strip().isdigit() for line in take.read_text().splitlines())
    command("convert", take, "run.bvh")
    assert str(frames) in command("info", "run.bvh")


@pytest.mark.parametrize(
    ("arguments", "status", "named"),
    [
        (("join", "absent.bvh", "absent.bvh", "-o", "joined.blend"), 1, "absent.bvh"),
        (("tear",), 2, "--output"),
    ],
)
def test_a_failure_exits_non_zero_and_saves_nothing(command, tmp_path, arguments, status, named):
    assert named in command(*arguments, status=status)
    assert not list(tmp_path.iterdir())
