"""Phrases that several operators' summaries use."""

import re
from collections.abc import Iterable, Sequence


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def first_few(items: Sequence[str], most: int) -> str:
    return ", ".join(items[:most]) + ", …" * (len(items) > most)


def with_slip(text: str, slips: Iterable[float | None]) -> str:
    """Slips are in m/s, and None for a character without legs."""
    known = [slip for slip in slips if slip is not None]
    return f"{text}; foot slip at most {100 * max(known):.1f} cm/s" if known else text


def unnumbered(name: str) -> str:
    """Without the number that Blender adds where a name is taken."""
    return re.sub(r"\.\d{3,}$", "", name)
