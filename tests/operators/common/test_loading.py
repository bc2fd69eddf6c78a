"""Enabling is quick because it loads the declarations and leaves the work for later."""

import subprocess
import sys
from importlib import import_module

import bpy
import pytest

SCRIPT = """
import os, sys, bpy
sys.modules["numpy"] = None  # importing it now fails, even where Blender has loaded it
import motionsmith
motionsmith.register()
print("loaded:", *sys.modules, flush=True)
os._exit(0)
"""
USE = """
import bpy, motionsmith
motionsmith.register()
ops = bpy.ops.motionsmith
bpy.context.scene.render.fps = 10
ops.add_sample(route=True), ops.insert_transitions(), ops.bake_locomotion(curve="Route")
ops.flatten(), ops.tear_paper(frames=8, resolution=0.25)
motionsmith.unregister()
"""
LIGHT_CORE = {"errors", "lazy", "limits", "pausing", "layering", "options", "role_names"}
PACKAGES = ("anatomy", "flattening", "formats", "locomotion", "paper", "retarget", "transition")


def test_enabling_loads_neither_numpy_nor_the_methods():
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True, timeout=120)
    loaded = output.rpartition("loaded:")[2].split()
    assert "motionsmith.panels" in loaded
    core = {name.rpartition(".")[2] for name in loaded if name.startswith("motionsmith.core.")}
    assert core <= {*LIGHT_CORE, *PACKAGES, "cleanup"}


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="bpy 4.x can crash in an ordinary exit")
@pytest.mark.parametrize("leaks", [False, True])
def test_using_it_leaves_no_memory_unfreed(leaks):
    menu = """
window = bpy.context.window_manager.windows[0]
with bpy.context.temp_override(window=window, area=window.screen.areas[0]):
    bpy.context.window_manager.popmenu_begin__internal("")
"""
    command = [sys.executable, "-c", f"import bpy{menu}" if leaks else USE]
    output = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True, timeout=120)
    assert ("Not freed memory" in output) == leaks


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_still_gives_all_that_it_lists(name):
    package = import_module(f"motionsmith.core.{name}")
    assert [missing for missing in package.__all__ if not hasattr(package, missing)] == []
    assert not hasattr(package, "nonsense")
