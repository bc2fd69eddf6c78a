"""What the command refuses before it starts Blender."""

import sys

import pytest

from motionsmith.cli import main
from motionsmith.commands.source import Source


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
        ("join a.bvh a.bvh -o out.fbx", "ends in .blend"),
        ("join a.bvh b.blend:Walk -o b.blend", "one of the inputs"),
        ("demo -o lost/out.blend", "no folder 'lost'"),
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


def test_without_blender_it_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "bpy", None)
    assert main(["demo"]) == 1
    assert "pip install bpy" in capsys.readouterr().err
