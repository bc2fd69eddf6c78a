"""Fixtures for every test. Nothing here imports bpy, so tests/core runs without it."""

import os
import sys
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
STATUS = pytest.StashKey[int]()


@pytest.fixture(scope="session")
def data():
    """The folder of real captures, which is not part of the repository."""
    if not DATA.is_dir():
        reason = f"needs the motion capture in {DATA}"
        if os.environ.get("CI", "").lower() == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return DATA


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # bpy 4.x can crash or hang while Python shuts down, which would lose the result.
    bpy = sys.modules.get("bpy")
    if bpy and bpy.app.version < (5, 0) and STATUS in config.stash:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash[STATUS])
