"""Types for numeric flags. Blender would clamp a value that is out of range, without a word."""

import argparse
import math


def amount(text: str) -> float:
    if not 0 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a number from 0 up")
    return float(text)


def count(text: str) -> int:
    amount(text)
    return int(text)


def rate(text: str) -> float:
    if not 1 <= float(text) <= 10_000:
        raise argparse.ArgumentTypeError(f"{text} is not a frame rate from 1 to 10000")
    return float(text)
