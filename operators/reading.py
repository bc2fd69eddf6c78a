"""The files chosen for import, as takes at the scene's frame rate."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ..core.errors import MotionsmithError
from ..core.formats import Capture, CaptureOptions, read_capture
from ..core.resampling import resample, resampled_length
from .options import LAST_FRAME
from .scene.takes import Take

_MOST_POSES = 20_000_000  # frames × joints that a slow file may be stretched to


def split_skeletons(paths: Sequence[Path]) -> tuple[list[Path], Path | None]:
    """The motion files, and the ASF file chosen along with them, if there is just one."""
    skeletons = [path for path in paths if path.suffix.lower() == ".asf"]
    motions = [path for path in paths if path not in skeletons]
    if not motions:
        return skeletons, None
    return motions, skeletons[0] if len(skeletons) == 1 else None


def read_take(
    path: Path, options: CaptureOptions, fps: float, skeleton: Path | None, spare: Path | None
) -> Take:
    """`spare` is a skeleton to try where none is given and the one beside the file fails."""
    try:
        capture = read_capture(path, options, skeleton)
    except MotionsmithError:
        if skeleton or not spare or path.suffix.lower() != ".amc":
            raise
        capture = read_capture(path, options, spare)
    return Take(_name(path), _at_rate(capture, fps, path))


def _name(path: Path) -> str:
    """Blender takes only valid UTF-8, which a file's name need not be."""
    return path.stem.encode(errors="replace").decode()


def _at_rate(capture: Capture, fps: float, path: Path) -> Capture:
    clip, scales = capture.clip, capture.scales
    frames = resampled_length(clip, fps)
    if frames > min(LAST_FRAME, max(len(clip), _MOST_POSES // len(clip.skeleton))):
        raise MotionsmithError(
            f"'{path.name}' would last {frames:,} frames at the scene's rate, which is too many: "
            "check its frame time, or lower the scene's rate"
        )
    if scales is None:
        return replace(capture, clip=resample(clip, fps))
    clip = resample(replace(clip, extras=scales.reshape(len(clip), -1)), fps)
    assert clip.extras is not None
    return replace(capture, clip=clip, scales=clip.extras.reshape(len(clip), -1, 3))


def absolute_path(text: str) -> Path:
    return Path(bpy.path.abspath(text))


def chosen_paths(chosen: Any) -> list[Path]:
    if names := [file.name for file in chosen.files if file.name]:
        beside = absolute_path(chosen.filepath).parent
        folder = absolute_path(chosen.directory) if chosen.directory else beside
        return [folder / name for name in names]
    if not chosen.filepath:
        raise MotionsmithError("No file is chosen: choose a BVH, BVA or AMC file")
    return [absolute_path(chosen.filepath)]
