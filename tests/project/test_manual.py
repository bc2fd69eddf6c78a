"""The README and docs/: examples run, links resolve, and the reference matches the code."""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

from motionsmith import cli
from motionsmith.commands import flags as command_flags
from motionsmith.commands.route import add_curve
from motionsmith.commands.tear import add_poster
from motionsmith.core.formats import write_bvh
from motionsmith.core.samples import sample_clip

from ..support.playing import start_afresh

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FEATURES = "transitions", "locomotion", "mocap", "paper", "retarget", "clips", "export"
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:python tools/run\.py |blender --command )?motionsmith (.*)")
# What the steps of .ci/run do themselves.
LEFT_TO_CI = "python tools/run.py pytest -n 2 ", "blender --command extension "
# Properties that only carry a dialog's state.
INTERNAL = {
    "rna_type",
    "filter_glob",
    "check_existing",
    "applied_preset",
    "choices",
    "active_choice",
}


def read(page):
    return page.read_text(encoding="utf-8")


def split(text, heading):
    """The section under a heading, and the page without it."""
    found = re.search(rf"^## {heading}\n.*?(?=^## |\Z)", text, re.MULTILINE | re.DOTALL)
    return (found[0], text.replace(found[0], "")) if found else ("", text)


def rows(text):
    """The cells of every table, without headers."""
    bodies = re.findall(r"^\|-.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    return [[c.strip() for c in row.split("|")[1:-1]] for b in bodies for row in b.splitlines()]


def code_in(text):
    return re.findall(r"`([^`]+)`", text)


def operators():
    module = bpy.ops.motionsmith
    return {name: getattr(module, name).get_rna_type() for name in dir(module)}


def run_blocks(text, folder):
    for language, block in FENCE.findall(text):
        assert language in ("python", "sh", "text"), f"say what this is:\n{block}"
        with chdir(folder):
            if language == "python":
                bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
                exec(block, {})
            elif language == "sh":
                for line in block.replace("\\\n", "").splitlines():
                    run_line(line)


def run_line(line):
    if command := COMMAND.fullmatch(line):
        words = shlex.split(command[1], comments=True)
        assert cli.main(words) == 0, line
        if "-o" in words:
            assert Path(words[words.index("-o") + 1]).stat().st_size > 10_000, line
    else:
        assert line.startswith(LEFT_TO_CI), f"nothing runs this: {line}"


def write_bva(clip, path):
    """World space, Y up, in metres."""
    y_up, pose, lines = Quaternion((1, 0, 0), -np.pi / 2), clip.world, []
    for joint, name in enumerate(clip.skeleton.names):
        lines += [f"Segment: {name}", f"Frames: {len(clip)}", f"Frame Time: {1 / clip.fps}"]
        lines += ["XTRAN YTRAN ZTRAN XROT YROT ZROT", "M M M DEGREES DEGREES DEGREES"]
        for (x, y, z), turn in zip(pose.positions[:, joint], pose.rotations[:, joint], strict=True):
            angles = np.degrees((y_up @ Quaternion(turn)).to_euler("YXZ"))
            lines.append(" ".join(f"{value:.6f}" for value in (x, z, -y, *angles)))
    path.write_text("\n".join(lines))


@pytest.fixture(scope="module")
def inputs(addon, tmp_path_factory):
    """The files that the manual's command lines name, made from the sample."""
    folder = tmp_path_factory.mktemp("inputs")
    for name, clip in {"stand": "idle", "walk": "walk", "run": "run"}.items():
        write_bvh(sample_clip(clip), folder / f"{name}.bvh")
    write_bva(sample_clip("walk"), folder / "walk.bva")

    start_afresh()
    bpy.data.images[add_poster()].save(filepath=str(folder / "poster.png"))
    add_curve([(0, 0, 0), (3, 1, 0), (7, 0, 0)])
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "stage.blend"))

    start_afresh()
    bpy.ops.motionsmith.add_sample()
    bpy.context.object.animation_data.nla_tracks[0].mute = True
    bpy.data.batch_remove([a for a in bpy.data.actions if a.name not in ("Idle", "Walk")])
    bpy.ops.export_scene.gltf(filepath=str(folder / "knight.glb"))
    bpy.ops.export_scene.fbx(filepath=str(folder / "hero.fbx"), bake_anim=False)
    return folder


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.slow
def test_each_feature_has_a_screenshot_and_an_example_that_needs_no_files(feature, tmp_path):
    text = read(ROOT / "docs" / f"{feature}.md")
    example, _ = split(text, "Example")
    assert f"(images/{feature}.png)" in text
    assert "```python" in example
    run_blocks(example, tmp_path)


def test_the_librarys_examples_run_without_blender(inputs, tmp_path):
    blocks = [block for _, block in FENCE.findall(read(ROOT / "docs" / "library.md"))]
    assert len(blocks) == 2
    for block in blocks:
        script = f"import sys; sys.modules.update(bpy=None, mathutils=None)\n{block}"
        folder = shutil.copytree(inputs, tmp_path / "work", dirs_exist_ok=True)
        subprocess.run([sys.executable, "-c", script], cwd=folder, check=True, timeout=120)


def test_the_library_lists_exactly_what_core_exports():
    table, _ = split(read(ROOT / "docs" / "library.md"), "Released names")
    packages = [path.parent.relative_to(ROOT).parts for path in ROOT.glob("core/**/__init__.py")]
    modules = [import_module(".".join(["motionsmith", *parts])) for parts in packages]
    exported = {module.__name__: module.__all__ for module in modules if hasattr(module, "__all__")}
    assert {package.strip("`"): code_in(names) for package, names in rows(table)} == exported


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
@pytest.mark.slow
def test_the_other_scripts_and_command_lines_run(page, inputs, tmp_path):
    text = split(read(page), "Example")[1] if page.stem in FEATURES else read(page)
    run_blocks(text, shutil.copytree(inputs, tmp_path / "work"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link and image within the project."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", FENCE.sub("", read(page))):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_anchors_and_images_resolve(page):
    for path, anchor in links(page):
        assert path.exists() and path.is_relative_to(ROOT)
        assert not anchor or anchor in anchors(path)


def test_no_page_image_or_example_is_left_unlinked():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}
    linked = {path for page in PAGES for path, _ in links(page)}
    assert {*ROOT.glob("docs/images/*"), *ROOT.glob("examples/*.py")} <= linked


def test_scripting_lists_exactly_the_operators_their_options_and_choices():
    table, _ = split(read(ROOT / "docs" / "scripting.md"), "Operators")
    listed = {name.strip("`"): options for name, _, options in rows(table)}
    assert sorted(listed) == sorted(operators())
    for name, operator in operators().items():
        options = {p.identifier: p for p in operator.properties if p.identifier not in INTERNAL}
        assert set(code_in(re.sub(r"\([^)]*\)", "", listed[name]))) == set(options), name
        for option, note in re.findall(r"`(\w+)` \(([^)]*)\)", listed[name]):
            if options[option].type == "ENUM":
                assert code_in(note) == options[option].enum_items.keys(), (name, option)


def test_scripting_lists_exactly_the_commands():
    table, _ = split(read(ROOT / "docs" / "scripting.md"), "Commands")
    assert sorted(code_in(usage)[0].split()[0] for usage, _ in rows(table)) == sorted(cli.COMMANDS)


@pytest.mark.parametrize(
    ("feature", "name"),
    [
        ("transitions", "insert_transitions"),
        ("locomotion", "bake_locomotion"),
        ("mocap", "import_mocap"),
        ("paper", "tear_paper"),
        ("export", "flatten"),
    ],
)
def test_a_page_explains_each_option_by_its_label(feature, name):
    table, _ = split(read(ROOT / "docs" / f"{feature}.md"), "Options")
    explained = {label for row in rows(table) for label in row[0].split(", ")}
    labels = {p.name for p in operators()[name].properties if not p.is_hidden}
    assert explained <= labels
    assert labels <= explained | set(re.findall(r"\*\*(.*?)\*\*", table))


def test_flags_in_the_text_exist():
    flags = {"--help"}
    for module in cli.COMMANDS.values():
        getattr(command_flags, module)(parser := argparse.ArgumentParser())
        flags |= set(re.findall(r"--[\w-]+", parser.format_usage() + parser.format_help()))
    for page in PAGES:
        if page.stem != "figures":  # which has those of the benchmarks
            text = FENCE.sub("", read(page)).replace("[no-]", "")
            assert set(re.findall(r"`(--[\w-]+)", text)) <= flags, page.name


def test_the_architecture_shows_the_tree():
    shown, above = set(), []
    for line in FENCE.search(read(ROOT / "docs" / "architecture.md"))[2].splitlines():
        above[(len(line) - len(line.lstrip())) // 4 :] = [line.split()[0]]
        shown.add(ROOT.joinpath(*above))
    assert all(path.exists() for path in shown)
    sources = [path for top in shown if top.parent == ROOT for path in top.rglob("*.py")]
    mirrors = {ROOT / "tests" / path.relative_to(ROOT) for path in shown}
    assert {path.parent for path in sources} <= shown | mirrors
    assert {path.parent for path in ROOT.glob("[!.]*/__init__.py")} <= shown
