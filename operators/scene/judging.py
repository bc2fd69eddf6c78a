"""Which stored results look wrong."""

from typing import Any

from ...core.limits import POOR_DEPTH, POOR_SLIP


def is_poor(result: Any) -> bool:
    """Whether the feet of a stored seam or bake slip or sink enough to be seen."""
    return bool(result.slip > POOR_SLIP * result.scale or result.depth > POOR_DEPTH * result.scale)


def is_doubtful(seam: Any) -> bool:
    return is_poor(seam) or not seam.is_possible
