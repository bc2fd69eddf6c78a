"""Phrases that several operators' summaries use."""

import re
from collections.abc import Iterable, Sequence
from typing import Protocol


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def first_few(items: Sequence[str], most: int) -> str:
    return ", ".join(items[:most]) + ", …" * (len(items) > most)


class Footed(Protocol):
    """A result's figures in m/s and m: None without legs, and without a skin."""

    @property
    def slip(self) -> float | None: ...
    @property
    def depth(self) -> float | None: ...


def with_footing(text: str, results: Iterable[Footed]) -> str:
    known = [(result.slip, result.depth) for result in results if result.slip is not None]
    if known:
        text += f"; foot slip at most {100 * max(slip for slip, _ in known):.1f} cm/s"
    depths = [depth for _, depth in known if depth is not None]
    return f"{text}, {sole_depth(max(depths))}" if depths else text


def sole_depth(metres: float) -> str:
    return f"soles {100 * metres:.1f} cm deep"


def unnumbered(name: str) -> str:
    """Without the number that Blender adds where a name is taken."""
    return re.sub(r"\.\d{3,}$", "", name)
