"""The zip and the wheel, built from a copy of the checkout as a release would be."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
INSTALL = """
import os, sys, bpy
sys.modules["motionsmith"] = None  # the extension must not lean on the installed package
bpy.ops.extensions.package_install_files(
    filepath=sys.argv[1], repo="user_default", enable_on_install=True
)
assert "bl_ext.user_default.motionsmith" in bpy.context.preferences.addons
assert not [name for name in sys.modules if "motionsmith.commands" in name]
assert bpy.ops.motionsmith.add_sample() == {"FINISHED"}
assert bpy.ops.motionsmith.insert_transitions() == {"FINISHED"}
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.motionsmith")
assert not hasattr(bpy.types, "MOTIONSMITH_OT_insert_transitions")
os._exit(0)
"""


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr


def modules():
    folders = "commands", "core", "operators", "panels"
    paths = [*ROOT.glob("*.py"), *(path for f in folders for path in (ROOT / f).rglob("*.py"))]
    return {path.relative_to(ROOT).as_posix() for path in paths}


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("release") / "checkout"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info"))
    (copy / ".venv").mkdir()
    for litter in (".venv/site.py", "motionsmith_demo.blend", "motionsmith_demo.png", "a.wav"):
        (copy / litter).touch()
    return copy


@pytest.fixture(scope="module")
def extension(checkout):
    path = checkout.parent / "motionsmith.zip"
    python("tools/extension.py", "build", "--output-filepath", path, cwd=checkout)
    return path


def test_the_zip_holds_only_what_runs(extension):
    files = {name for name in zipfile.ZipFile(extension).namelist() if not name.endswith("/")}
    top = {"blender_manifest.toml", "LICENSE"}
    assert files == top | modules()


def test_the_zip_installs_and_works_in_an_empty_profile(extension, tmp_path):
    profile = {**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path)}
    python("-c", INSTALL, extension, cwd=tmp_path, env=profile)
    assert (tmp_path / "extensions/user_default/motionsmith/blender_manifest.toml").exists()


def test_the_wheel_holds_every_module_and_the_command(checkout, tmp_path):
    pytest.importorskip("setuptools", "77")
    build = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"
    python("-c", build, tmp_path, cwd=checkout)
    (wheel,) = (zipfile.ZipFile(path) for path in tmp_path.glob("*.whl"))
    names = wheel.namelist()
    code = {name.removeprefix("motionsmith/") for name in names if ".dist-info/" not in name}
    assert code == modules()
    (entry_points,) = (name for name in names if name.endswith("entry_points.txt"))
    assert b"motionsmith = motionsmith.cli:run" in wheel.read(entry_points)


def test_the_zip_and_the_wheel_have_one_version():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert manifest["version"] == project["version"]
