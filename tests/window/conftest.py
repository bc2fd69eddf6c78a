"""Tests of the installed zip in the Blender program that MOTIONSMITH_BLENDER names."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("MOTIONSMITH_BLENDER")
LIMIT = "300"  # seconds before a run counts as hung

collect_ignore_glob = [] if PROGRAM else ["test_*.py"]


@pytest.fixture(scope="session")
def start(tmp_path_factory):
    """Runs Blender on a profile that holds the extension and nothing else."""
    folder = tmp_path_factory.mktemp("profile")
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(folder)}
    for name in "PYTHONPATH", "WAYLAND_DISPLAY":
        environment.pop(name, None)

    def run(*arguments, cwd, status=0, under=()):
        done = subprocess.run(
            [*under, "timeout", "--verbose", "--kill-after=5", LIMIT, PROGRAM, *arguments],
            cwd=cwd,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        print(done.stdout)
        assert done.returncode == status
        assert "Traceback" not in done.stdout  # an error in a panel's draw is only printed
        return done.stdout

    extension, archive = ("--command", "extension"), folder / "motionsmith.zip"
    run(*extension, "build", "--source-dir", ROOT, "--output-filepath", archive, cwd=folder)
    run(*extension, "install-file", "--repo", "user_default", "--enable", archive, cwd=folder)
    return run


@pytest.fixture
def blender(start, tmp_path):
    """Runs Blender in the test's folder, checks its exit status, and returns what it printed."""
    return lambda *arguments, **options: start(*arguments, cwd=tmp_path, **options)


@pytest.fixture
def actions_in(tmp_path):
    """The names of the actions in a .blend of the test's folder."""
    import bpy

    def read(name):
        with bpy.data.libraries.load(str(tmp_path / name)) as (stored, _):
            return list(stored.actions)

    return read
