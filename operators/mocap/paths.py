"""The files that the user has chosen."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import MotionsmithError


def chosen_paths(chosen: Any) -> list[Path]:
    if names := [file.name for file in chosen.files if file.name]:
        beside = absolute_path(chosen.filepath).parent
        folder = absolute_path(chosen.directory) if chosen.directory else beside
        return [folder / name for name in names]
    if not chosen.filepath:
        raise MotionsmithError("No file is chosen: choose a BVH, BVA, AMC, FBX or glTF file")
    return [absolute_path(chosen.filepath)]


def absolute_path(text: str) -> Path:
    return Path(bpy.path.abspath(text))


def split_skeletons(paths: Sequence[Path]) -> tuple[list[Path], Path | None]:
    """The motion files, and the ASF file chosen along with them, if there is just one."""
    skeletons = [path for path in paths if path.suffix.lower() == ".asf"]
    motions = [path for path in paths if path not in skeletons]
    if not motions:
        return skeletons, None
    return motions, skeletons[0] if len(skeletons) == 1 else None


def take_name(path: Path) -> str:
    """Blender takes only valid UTF-8, which a file's name need not be."""
    return path.stem.encode(errors="replace").decode()
