"""The source's imports point one way, and need only what Blender ships."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("core", "operators", "panels", "commands")
SOURCES = [*ROOT.glob("*.py"), *(path for name in FOLDERS for path in (ROOT / name).rglob("*.py"))]
# Each may import those before it. The rest is the command line and the registration.
LAYERS = ("core", "operators.scene", "operators", "panels", "")
BLENDER = {"bpy", "bpy_extras", "blf", "bmesh", "mathutils", "addon_utils"}
SHARED = {"anatomy", "contact"}  # a package of core that is no feature
FEATURES = {path.parent.name for path in ROOT.glob("core/*/__init__.py")} - SHARED


def layer(module):
    return next(
        n for n, name in enumerate(LAYERS) if not name or f"{module}.".startswith(f"{name}.")
    )


def feature(module):
    top, package, *_ = f"{module}.".split(".")
    return package if top == "core" and package in FEATURES else None


def imports(module, source):
    """(is it relative, the dotted name) of each, those inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = module.split(".")[: -node.level] if node.level else []
            for alias in node.names:
                yield bool(node.level), ".".join(filter(None, [*start, node.module, alias.name]))


def faults(module, source):
    allowed = {*sys.stdlib_module_names, "numpy", *(BLENDER if layer(module) else ())}
    for is_relative, name in imports(module, source):
        if not is_relative:
            if name.split(".")[0] not in allowed:
                yield f"{module} imports {name}, which it cannot count on"
        elif layer(name) > layer(module):
            yield f"{module} imports {name}, which is above it"
        elif not layer(module) and feature(name) not in (None, feature(module)):
            yield f"{module} imports {name}, which belongs to another feature"


def test_the_source_keeps_the_import_directions():
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in SOURCES}
    assert {layer(module) for module in modules} == set(range(len(LAYERS)))
    found = [f for module, path in modules.items() for f in faults(module, path.read_text("utf-8"))]
    assert not found


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("core.quat", "import bpy"),
        ("core.paper.cone", "def f():\n from mathutils.geometry import normal"),
        ("core.paper.cone", "from ..locomotion import cycle"),
        ("core.paper.__init__", "from .. import transition"),
        ("core.clip", "from .formats.bvh import read"),
        ("core.clip", "from ..operators.scene import rig"),
        ("operators.scene.rig", "from ..base import MotionsmithOperator"),
        ("operators.paper", "from .. import panels"),
        ("panels.paper", "from ..commands import tear"),
        ("panels.paper", "from motionsmith.core import quat"),
        ("operators.mocap", "import pybvh"),
        ("cli", "from scipy.spatial import transform"),
    ],
)
def test_a_wrong_import_is_noticed(module, source):
    assert len(list(faults(module, source))) == 1
