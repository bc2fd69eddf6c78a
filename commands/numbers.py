"""Types for numeric flags. Blender would clamp a value that is out of range, without a word."""

import argparse
import math
import sys
from collections.abc import Callable
from typing import Any

Point = tuple[float, float, float]


def _within(low: float, high: float, what: str, kind: type = float) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        if not low <= float(text) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not {what}")
        return kind(text)

    return number


_MOST = sys.float_info.max
amount, count = (_within(0, _MOST, "a number from 0 up", kind) for kind in (float, int))
positive = _within(sys.float_info.min, _MOST, "a number above 0")
rate = _within(1, 10_000, "a frame rate from 1 to 10000")
pixels = _within(16, 4320, "a size from 16 to 4320 pixels", int)


def rate_or_zero(text: str) -> Any:
    return float(text) and rate(text)


def angle(text: str) -> float:
    """From degrees to radians, within half a turn of zero."""
    if not math.isfinite(float(text)):
        raise argparse.ArgumentTypeError(f"{text} is not an angle")
    return math.radians(math.remainder(float(text), 360))


def degrees(text: str) -> float:
    """To radians."""
    return math.radians(amount(text))


def point(text: str) -> Point:
    try:
        x, y, z = map(float, f"{text},0".split(",") if text.count(",") == 1 else text.split(","))
    except ValueError:
        x = y = z = math.nan
    if not math.isfinite(x + y + z):
        raise argparse.ArgumentTypeError(f"{text} is not a point such as 2,-1 or 2,-1,0.5")
    return x, y, z


def points(text: str) -> list[Point]:
    found = [point(word) for word in text.split()]
    if len(found) < 2:
        raise argparse.ArgumentTypeError('give two or more points in quotes, as in "0,0 4,1"')
    return found
