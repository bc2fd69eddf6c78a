"""Blender's type stubs make every pointer optional, even those that are always set."""

from typing import TypeVar

Value = TypeVar("Value")


def not_none(value: Value | None) -> Value:
    assert value is not None
    return value
