"""What the command refuses before it starts Blender."""

import subprocess
import sys

import pytest

from motionsmith.cli import main
from motionsmith.commands.checks import Source

ASF = """:root
order TX TY TZ
:bonedata
begin
name 腕
direction 0 1 0
length 2
dof rz
end
:hierarchy
root 腕
"""
WITHOUT_BLENDER = """
import sys
sys.modules.update(dict.fromkeys(["bpy", "mathutils", "bpy_extras", "scipy"]))
from motionsmith.cli import run
run()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.bvh", "b.blend", "c.txt"):
        (tmp_path / name).write_text("kept")
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("join a.bvh lost.bvh -o out.blend", "no file 'lost.bvh'"),
        ("join a.bvh c.txt -o out.blend", "Cannot read 'c.txt'"),
        ("join a.bvh a.bvh -o out.usd", "ends in .blend, .glb, .fbx or .bvh"),
        ("join a.bvh b.blend:Walk -o b.blend", "one of the inputs"),
        ("demo -o lost/out.blend", "no folder 'lost'"),
        ("convert a.bvh a.bvh", "one of the inputs"),
        ("convert a.bvh c.txt", "ends in .bvh"),
        ("convert a.bvh out.bvh", "a.bvh, line 1"),
        ("info lost.amc", "no file lost.amc"),
    ],
)
def test_bad_paths_get_one_sentence_and_change_nothing(arguments, message, folder, capsys):
    assert main(arguments.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.read_text() for path in folder.iterdir()] == ["kept"] * 3


@pytest.mark.parametrize("flag", ["--frames=-1", "--frames=1.5", "--cut-search=nan"])
def test_numbers_out_of_range_are_refused(flag, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["demo", flag])
    assert f"argument {flag.partition('=')[0]}" in capsys.readouterr().err


def test_an_action_may_have_colons_in_its_name():
    source = Source.parse("b.blend:rig:Walk")
    assert (source.path.name, source.action) == ("b.blend", "rig:Walk")


def without_blender(arguments):
    command = [sys.executable, "-c", WITHOUT_BLENDER, *arguments.split()]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_convert_and_info_need_no_blender(folder):
    (folder / "rig.asf").write_text(ASF, "utf-8")
    (folder / "take.amc").write_text("1\nroot 1 2 3\n腕 0\n3\nroot 3 2 3\n腕 90\n", "utf-8")
    done = without_blender("convert take.amc out.bvh --scale 0.1 --up-axis y --amc-fps 50")
    assert done.returncode == 0, done.stderr
    assert "skips 1 of its frame numbers" in done.stdout
    middle = (folder / "out.bvh").read_text("utf-8").splitlines()[-2].split()
    assert list(map(float, middle)) == pytest.approx([20, 20, 30, 0, 0, 0, 45, 0, 0])

    done = without_blender("info a.bvh out.bvh c.txt")
    assert "3 at 50 fps" in done.stdout
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 2)


def test_without_blender_it_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "bpy", None)
    for name in [name for name in sys.modules if name.startswith("motionsmith.commands.")]:
        monkeypatch.delitem(sys.modules, name)
    assert main(["demo"]) == 1
    assert "pip install bpy" in capsys.readouterr().err
