import bpy
import pytest

from ...support.playing import start_afresh
from ...support.sets import add_walker


@pytest.fixture(scope="session")
def walker_file(addon, tmp_path_factory):
    start_afresh()
    add_walker()
    path = tmp_path_factory.mktemp("walker") / "walker.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return str(path)


@pytest.fixture
def walker(walker_file):
    """The mannequin, with its library and no strips."""
    bpy.ops.wm.open_mainfile(filepath=walker_file)
    return bpy.context.view_layer.objects.active
