"""A full disk, Ctrl-C, an add-on that is switched off, and a number too large."""

import os
import subprocess
import sys

import pytest

from motionsmith.cli import main
from motionsmith.core.formats import write_bvh
from motionsmith.core.samples import sample_clip

from .test_exported_inputs import export

import addon_utils  # isort: skip  # importable only after bpy

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it uses signals and resource limits")
LITTLE_ROOM = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))
"""
# As the file is about to be moved into place.
CTRL_C = """
import os, signal
os.fsync = lambda _: signal.raise_signal(signal.SIGINT)
"""


@pytest.fixture
def join(tmp_path):
    for name in "walk", "run":
        write_bvh(sample_clip(name), tmp_path / f"{name}.bvh")
    return ["join", str(tmp_path / "walk.bvh"), str(tmp_path / "run.bvh")]


def fails(before, arguments, out):
    """The earlier file survives, nothing is left beside it, and one sentence says why."""
    earlier, files = out.read_bytes(), sorted(out.parent.iterdir())
    script = f"{before}\nfrom motionsmith.cli import run\nrun()"
    line = [sys.executable, "-B", "-c", script, *arguments, "-o", str(out)]
    done = subprocess.run(line, capture_output=True, text=True, timeout=300)
    assert done.returncode > 0 and "Saved" not in done.stdout
    assert "Traceback" not in done.stdout + done.stderr
    assert (out.read_bytes(), sorted(out.parent.iterdir())) == (earlier, files)
    return done.stderr.splitlines()[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "room"),
    [(".blend", 0.97), (".blend", 0.1), (".glb", 0.9), (".fbx", 0.9), (".bvh", 0.9)],
)
def test_a_full_disk_loses_nothing(join, tmp_path, suffix, room):
    out = tmp_path / f"out{suffix}"
    assert main([*join, "-o", str(out)]) == 0
    before = LITTLE_ROOM.format(size=int(room * out.stat().st_size))
    assert f"'{out}' cannot be written" in fails(before, join, out)


def test_ctrl_c_loses_nothing(join, tmp_path):
    (out := tmp_path / "out.blend").write_bytes(b"earlier")
    assert "Interrupted" in fails(CTRL_C, join, out)


@pytest.mark.parametrize(
    ("add_on", "suffix"), [("io_scene_gltf2", ".glb"), ("io_scene_fbx", ".fbx")]
)
def test_an_add_on_that_is_off_is_used_and_stays_off(tmp_path, add_on, suffix):
    clip = export(tmp_path / f"a{suffix}")
    addon_utils.disable(add_on, default_set=True)
    try:
        assert main(["join", clip, clip, "-o", str(tmp_path / f"out{suffix}")]) == 0
        assert addon_utils.check(add_on) == (False, False)
    finally:
        addon_utils.enable(add_on, default_set=True)


@pytest.mark.parametrize(
    "flag", [("--frames", "4294967296"), ("--gravity-factor", "11"), ("--cut-search", "1e30")]
)
def test_a_number_beyond_its_option_is_refused(join, tmp_path, capsys, flag):
    assert main([*join, *flag, "-o", str(tmp_path / "out.blend")]) == 1
    assert f"{flag[0]} is out of range" in capsys.readouterr().err
