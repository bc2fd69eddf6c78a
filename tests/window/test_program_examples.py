"""Every example, under `blender --background --python` as its docstring says."""

from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).resolve().parents[2] / "examples").glob("*.py"))
# Arguments, with the data folder as {}, and the suffixes of the files that come out.
RUNS = {
    "blocking": ("-o out.blend", ""),
    "capture_to_engine": ("--character {}/characters/mannequiny-0.3.0.glb -o out", "glb fbx"),
    "corridor": ("-o out.blend", ""),
    "join_clips": ("{}/cmu/16_15.amc {}/cmu/16_35.amc -o out.blend", ""),
    "tear_paper": ("-o out.blend", "wav"),
    "walk_curve": ("-o out.blend", ""),
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_the_example_saves_its_animation(blender, actions_in, data, tmp_path, example):
    words, beside = (text.split() for text in RUNS[example.stem])
    arguments = [word.format(data) for word in words]
    blender("--background", "--python-exit-code", "1", "--python", example, "--", *arguments)
    assert actions_in("out.blend")
    for suffix in beside:
        assert (tmp_path / f"out.{suffix}").stat().st_size > 10_000
