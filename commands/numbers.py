"""Types for numeric flags. Blender would clamp a value that is out of range, without a word."""

import argparse
import math

Point = tuple[float, float, float]


def amount(text: str) -> float:
    if not 0 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a number from 0 up")
    return float(text)


def count(text: str) -> int:
    amount(text)
    return int(text)


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a number above 0")
    return float(text)


def angle(text: str) -> float:
    """From degrees to radians, within half a turn of zero."""
    if not math.isfinite(float(text)):
        raise argparse.ArgumentTypeError(f"{text} is not an angle")
    return math.radians(math.remainder(float(text), 360))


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


def rate(text: str) -> float:
    if not 1 <= float(text) <= 10_000:
        raise argparse.ArgumentTypeError(f"{text} is not a frame rate from 1 to 10000")
    return float(text)


def pixels(text: str) -> int:
    if not 16 <= int(text) <= 4320:
        raise argparse.ArgumentTypeError(f"{text} is not a size from 16 to 4320 pixels")
    return int(text)
