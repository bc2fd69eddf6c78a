"""Checks on the file that a command will write."""

from collections.abc import Iterable
from pathlib import Path

from ..core.errors import MotionsmithError


def check_output(path: Path, suffix: str, inputs: Iterable[Path] = ()) -> None:
    """Fails before the work, rather than after it."""
    if path.suffix.lower() != suffix:
        raise MotionsmithError(f"Cannot write '{path}'; give a name that ends in {suffix}")
    if not path.parent.is_dir():
        raise MotionsmithError(f"There is no folder '{path.parent}'; create it first")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise MotionsmithError(f"'{path}' is one of the inputs; choose another output")
