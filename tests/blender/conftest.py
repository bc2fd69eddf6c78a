"""Every test here runs in real Blender, with the add-on registered and an empty file."""

import bpy
import pytest

import motionsmith


@pytest.fixture(scope="session", autouse=True)
def addon():
    motionsmith.register()
    yield
    motionsmith.unregister()


@pytest.fixture(autouse=True)
def empty_file(addon):
    """An empty scene at 30 frames a second."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 30
