"""Checks on the file that a command will write."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..core.errors import MotionsmithError

SUFFIXES = (".blend", ".glb", ".fbx", ".bvh")  # of the files that can hold an animated character


def check_output(
    path: Path, suffixes: str | Sequence[str] = SUFFIXES, inputs: Iterable[Path] = ()
) -> None:
    """Fails before the work, rather than after it."""
    *others, last = allowed = [suffixes] if isinstance(suffixes, str) else suffixes
    if path.suffix.lower() not in allowed:
        endings = f"{', '.join(others)} or {last}" if others else last
        raise MotionsmithError(f"Cannot write '{path}'; give a name that ends in {endings}")
    if not path.parent.is_dir():
        raise MotionsmithError(f"There is no folder '{path.parent}'; create it first")
    if path.is_dir():
        raise MotionsmithError(f"'{path}' is a folder; give the name of a file")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise MotionsmithError(f"'{path}' is one of the inputs; choose another output")
