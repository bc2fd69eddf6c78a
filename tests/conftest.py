"""Fixtures for every test. bpy is imported only for those that need it, which core's do not."""

import os
import subprocess
import sys
import zlib
from pathlib import Path

import pytest

import motionsmith

TESTS = Path(__file__).resolve().parent
WITHOUT_BPY = ("core", "window", "test_arguments.py", "test_imports.py")
STATUS = pytest.StashKey[int]()


def pytest_addoption(parser):
    parser.addoption("--quarters", default="1234", help="run only these quarters of the tests")


def pytest_collection_modifyitems(config, items):
    """Tests of one file that have the same case go together, since they may share its work."""

    def quarter(item):
        case = item.name.partition("[")[2] or item.name
        return str(zlib.crc32(f"{item.path.name} {case}".encode()) % 4 + 1)

    items[:] = [item for item in items if quarter(item) in config.getoption("quarters")]


@pytest.fixture(scope="session")
def data():
    """The folder of real captures and characters, which docs/figures.md describes."""
    if not (folder := os.environ.get("MOTIONSMITH_CAPTURES")):
        pytest.skip("set MOTIONSMITH_CAPTURES to the folder of real captures")
    assert Path(folder).is_dir(), f"MOTIONSMITH_CAPTURES is {folder}, which is no folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def addon():
    motionsmith.register()
    yield
    motionsmith.unregister()


@pytest.fixture(autouse=True)
def empty_file(request):
    """Real Blender with the add-on, and an empty scene at 30 frames a second."""
    if set(request.path.relative_to(TESTS).parts).isdisjoint(WITHOUT_BPY):
        from .support.playing import start_afresh

        request.getfixturevalue("addon")
        start_afresh()


@pytest.fixture(scope="session")
def rigify_files(tmp_path_factory):
    """The files of `rigify_rigs.py` by name: metarigs, basic, stepping and full."""
    folder, script = tmp_path_factory.mktemp("rigify"), TESTS / "support/rigify_rigs.py"
    subprocess.run([sys.executable, "-P", script, folder], check=True, timeout=300)
    return {path.stem: path for path in folder.glob("*.blend")}


@pytest.fixture(scope="session")
def rigify_file(rigify_files):
    """A .blend that holds only Rigify's basic human, "rig", at 30 frames a second."""
    return rigify_files["basic"]


@pytest.fixture(scope="session")
def make_puppet():
    from .support.puppet import Puppet

    return Puppet


@pytest.fixture
def puppet(make_puppet):
    return make_puppet()


@pytest.fixture(scope="session")
def shot_files(addon, tmp_path_factory):
    """The sample mannequin, saved before and after joining."""
    import bpy

    from .support.playing import start_afresh

    start_afresh()
    folder = tmp_path_factory.mktemp("shot")
    for name, operator in ("unjoined", "add_sample"), ("joined", "insert_transitions"):
        getattr(bpy.ops.motionsmith, operator)()
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{name}.blend"), copy=True)
    return folder


def opened_shot(path):
    import bpy

    from .support.shot import Shot

    bpy.ops.wm.open_mainfile(filepath=str(path))
    return Shot(bpy.context.view_layer.objects.active)


@pytest.fixture
def unjoined(shot_files):
    return opened_shot(shot_files / "unjoined.blend")


@pytest.fixture
def shot(shot_files):
    return opened_shot(shot_files / "joined.blend")


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # While Python shuts down, bpy 4.x can crash or hang, which would lose the result. Later ones
    # report the menus that test_sidebar.py cannot close. test_loading.py looks for real leaks.
    if "bpy" in sys.modules and STATUS in config.stash:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash[STATUS])
