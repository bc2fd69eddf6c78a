"""Enabling is quick because it loads the declarations and leaves the work for later."""

import subprocess
import sys
from importlib import import_module

import pytest

SCRIPT = """
import os, sys, bpy
sys.modules["numpy"] = None  # importing it now fails, even where Blender has loaded it
import motionsmith
motionsmith.register()
print("loaded:", *sys.modules, flush=True)
os._exit(0)
"""
LIGHT_CORE = {"errors", "lazy", "layering", "options", "role_names"}
PACKAGES = ("anatomy", "flattening", "formats", "locomotion", "paper", "transition")


def test_enabling_loads_neither_numpy_nor_the_methods():
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True, timeout=120)
    loaded = output.rpartition("loaded:")[2].split()
    assert "motionsmith.panels" in loaded
    core = {name.rpartition(".")[2] for name in loaded if name.startswith("motionsmith.core.")}
    assert core <= {*LIGHT_CORE, *PACKAGES}


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_still_gives_all_that_it_lists(name):
    package = import_module(f"motionsmith.core.{name}")
    assert [missing for missing in package.__all__ if not hasattr(package, missing)] == []
    assert not hasattr(package, "nonsense")
