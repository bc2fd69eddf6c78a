"""Importing and registering the add-on, in a Blender that has not seen it."""

from importlib import import_module

from .measuring import Round, Rounds


def enable(_size: int) -> Rounds:
    yield Round(lambda: import_module("motionsmith").register())
