"""The source's imports point one way, and need only what Blender ships."""

import ast
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("core", "operators", "panels", "commands")
SOURCES = [*ROOT.glob("*.py"), *(path for name in FOLDERS for path in (ROOT / name).rglob("*.py"))]
MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in SOURCES}
# Each may import those before it. The rest is the command line and the registration.
LAYERS = ("core", "operators.common", "operators.scene", "operators", "panels", "")
BLENDER = {"bpy", "bpy_extras", "blf", "bmesh", "mathutils", "addon_utils", "gpu", "gpu_extras"}
SHARED = {"core.anatomy", "core.contact", "core.rigs", "operators.common", "operators.scene"}
PACKAGES = {name.removesuffix(".__init__") for name in MODULES if name.endswith(".__init__")}
FEATURES = {name for name in PACKAGES - SHARED if name.count(".") == 1}
# The only imports inside functions. Operators load their work through `MotionsmithOperator`.
LATE = {
    "__init__": {"operators", "panels", "console"},
    "console": {"cli.main", "cli.stop_on_signals"},
    "operators.locomotion.settings": {"operators.scene.playing.sources.moving_range"},
    "panels.overlay": {"panels.drawing.batches_of", "panels.drawing.draw"},
    "panels.icons": {"numpy"},
    "panels.locomotion": {"panels.coverage.draw_coverage"},
}


def is_in(name, package):
    return not package or f"{name}.".startswith(f"{package}.")


def layer(module):
    return next(n for n, name in enumerate(LAYERS) if is_in(module, name))


def feature(module):
    return next((name for name in FEATURES if is_in(module, name)), None)


def imports(module, tree):
    """(is it relative, the dotted name) of each, those inside functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = module.split(".")[: -node.level] if node.level else []
            for alias in node.names:
                yield bool(node.level), ".".join(filter(None, [*start, node.module, alias.name]))


def may_use(module, name):
    """Whether a module may import something of a feature that is not its own."""
    owner = feature(name)
    if owner.startswith("core"):
        return layer(module) > 0
    is_exported = name == owner or (name.rpartition(".")[0] == owner and name not in MODULES)
    return is_exported or (not feature(module) and is_in(name, f"{owner}.settings"))


def faults(module, source):
    tree = ast.parse(source)
    allowed = {*sys.stdlib_module_names, "numpy", *(BLENDER if layer(module) else ())}
    for is_relative, name in imports(module, tree):
        if not is_relative:
            if name.split(".")[0] not in allowed:
                yield f"{module} imports {name}, which it cannot count on"
        elif layer(name) > layer(module):
            yield f"{module} imports {name}, which is above it"
        elif feature(name) not in (None, feature(module)) and not may_use(module, name):
            yield f"{module} imports {name}, which is another feature's own"
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        for name in {name for _, name in imports(module, function)} - LATE.get(module, set()):
            yield f"{module} imports {name} inside {function.name}"


def test_the_source_keeps_the_import_directions():
    assert {layer(module) for module in MODULES} == set(range(len(LAYERS)))
    found = [f for module, path in MODULES.items() for f in faults(module, path.read_text("utf-8"))]
    assert not found


def test_features_do_not_depend_on_each_other_in_a_circle():
    needs = {name: set() for name in FEATURES}
    for module, path in MODULES.items():
        if own := feature(module):
            names = [name for _, name in imports(module, ast.parse(path.read_text("utf-8")))]
            needs[own] |= {feature(name) for name in names} - {None, own}
    assert any(needs.values())
    TopologicalSorter(needs).prepare()


def test_only_the_reader_steps_through_frames():
    """The commands also set the frame that a saved file opens on."""
    stepping = {
        module for module, path in MODULES.items() if "frame_set" in path.read_text("utf-8")
    }
    assert stepping == {"operators.scene.playing.stepping", "commands.session"}


def test_the_tests_have_a_folder_for_each_package():
    missing = [
        name
        for name in FEATURES | SHARED
        if not any(ROOT.glob(f"tests/{name.replace('.', '/')}/test_*.py"))
    ]
    assert not missing


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("core.quat", "import bpy"),
        ("core.paper.cone", "from mathutils.geometry import normal"),
        ("core.paper.cone", "from ..locomotion import cycle"),
        ("core.paper.__init__", "from .. import transition"),
        ("core.contact.hold", "from ..retarget import Build"),
        ("core.clip", "from .formats.bvh import read"),
        ("core.clip", "from ..operators.scene import units"),
        ("operators.common.base", "from ..scene import stored"),
        ("operators.scene.stored", "from ..transitions import unjoin"),
        ("operators.mocap.execute", "from ..retarget.retargeter import Retargeter"),
        ("operators.mocap.execute", "from ..retarget import settings"),
        ("operators.paper.execute", "from ... import panels"),
        ("operators.paper.execute", "def run():\n from . import tearing"),
        ("panels.paper", "from ..commands import tear"),
        ("panels.paper", "from ..operators.paper import tearing"),
        ("panels.paper", "from motionsmith.core import quat"),
        ("operators.mocap.execute", "import pybvh"),
        ("cli", "from scipy.spatial import transform"),
    ],
)
def test_a_wrong_import_is_noticed(module, source):
    assert len(list(faults(module, source))) == 1
