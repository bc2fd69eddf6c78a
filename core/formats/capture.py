"""Read a capture of any format into metres, Z up, under names that Blender keeps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .. import quat
from ..arrays import Quats, Vectors
from ..clip import Clip
from ..errors import MotionsmithError
from .acclaim import read_acclaim
from .bone_names import unique_names
from .bva import read_bva
from .bvh import read_bvh
from .conventions import find_scale, find_up_axis, starts_with_t_pose
from .floor import floor_gap
from .options import SUFFIXES, CaptureOptions, UpAxis
from .recording import Limits, Recording
from .text import MAX_FPS, MIN_FPS, quoted, read_text, uncommented

_FIRST_WORDS = {
    **dict.fromkeys(("hierarchy", "root"), "BVH"),
    "segment": "BVA",
    **dict.fromkeys((":fully-specified", ":degrees", ":radians", "1"), "AMC"),
    **dict.fromkeys((":version", ":name", ":units", ":bonedata"), "ASF"),
}
_Y_TO_Z = quat.about(np.array([1.0, 0.0, 0.0]), np.pi / 2)
_SCALES = (1e-9, 1e6)  # the least and most metres per unit that a user may give
_STILL = 1e-7  # metres from the rest within which a joint does not count as translating
_RENAMES_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Capture:
    """Only roots are turned upright, so `scales` and `limits` hold in each joint's own axes."""

    clip: Clip  # metres, Z up, at the file's rate
    format: str  # "BVH", "BVA" or "AMC"
    scale: float  # the metres per file unit that were used
    up_axis: UpAxis  # the file's, as used; never AUTO
    has_t_pose: bool  # whether the file starts with one, dropped or not
    scales: Vectors | None  # (frames, joints, 3), where the file scales its segments
    limits: Mapping[int, Limits]  # by joint, in metres and radians
    notes: tuple[str, ...]  # one sentence for each thing dropped, repaired or renamed


def read_capture(
    path: Path,
    options: CaptureOptions = CaptureOptions(),  # noqa: B008 (frozen)
    skeleton_path: Path | None = None,
) -> Capture:
    """`skeleton_path` is the ASF for an AMC; without it, one is looked for beside the motion."""
    _check(options)
    kind = _format_of(path)
    if kind == "AMC":
        recording = read_acclaim(path, skeleton_path, options.amc_fps)
    else:
        recording = read_bvh(path) if kind == "BVH" else read_bva(path)
    clip, scales, notes = recording.clip, recording.scales, list(recording.notes)

    has_t_pose = starts_with_t_pose(clip)
    motion = clip[1:] if has_t_pose else clip
    if has_t_pose and options.drop_t_pose:
        clip, scales = motion, None if scales is None else scales[1:]
        notes.append("Dropped the T-pose in frame 1.")
    scale = options.scale or find_scale(motion, recording.metres)
    if not options.scale and recording.metres and scale != recording.metres:
        notes.append(
            f"The file's unit of {recording.metres:g} m gives an unlikely size, "
            f"so {scale:g} m was used."
        )
    up_axis = find_up_axis(motion) if options.up_axis is UpAxis.AUTO else options.up_axis

    names = unique_names(clip.skeleton.names)
    notes += _renames(clip.skeleton.names, names)
    clip = _standardised(clip, names, scale, _Y_TO_Z if up_axis is UpAxis.Y else quat.IDENTITY)
    if options.on_floor and (gap := floor_gap(clip)):
        clip.translations[:, clip.skeleton.parents < 0, 2] -= gap
        clip = replace(clip)  # which forgets where its joints were
    limits = _scaled_limits(recording, scale)
    return Capture(clip, kind, scale, up_axis, has_t_pose, scales, limits, tuple(notes))


def _check(options: CaptureOptions) -> None:
    if options.scale and not _SCALES[0] <= options.scale <= _SCALES[1]:
        raise MotionsmithError(
            f"A scale of {options.scale:g} cannot be used; give the metres per file unit, "
            "or 0 to have it worked out."
        )
    if not MIN_FPS <= options.amc_fps <= MAX_FPS:
        raise MotionsmithError(
            f"An AMC frame rate of {options.amc_fps:g} cannot be played; give one such as 120."
        )


def _format_of(path: Path) -> str:
    if path.suffix.lower() in SUFFIXES:
        return path.suffix[1:].upper()
    text = read_text(path)
    for index, line in enumerate(text.lines[:100]):
        word = "".join(uncommented(line).split(maxsplit=1)[:1]).lower()
        kind = _FIRST_WORDS.get(word[:1] + word[1:].partition(":")[0])
        if kind == "ASF":
            raise text.error(index, "this is a skeleton without motion; choose its AMC file")
        if kind:
            return kind
    raise text.error(0, "this is not BVH, BVA or AMC; export the take as one of those")


def _renames(before: tuple[str, ...], after: tuple[str, ...]) -> list[str]:
    changes = [
        f'{quoted(old)} to "{new}"' for old, new in zip(before, after, strict=True) if old != new
    ]
    if not changes:
        return []
    more = f" and {len(changes) - _RENAMES_SHOWN} more" if len(changes) > _RENAMES_SHOWN else ""
    shown = ", ".join(changes[:_RENAMES_SHOWN])
    return [f"Renamed {shown}{more}, as bones need short, distinct names."]


def _standardised(clip: Clip, names: tuple[str, ...], scale: float, turn: Quats) -> Clip:
    roots = clip.skeleton.parents < 0

    def upright(rotations: Quats, translations: Vectors) -> tuple[Quats, Vectors]:
        rotations, translations = rotations.copy(), translations * scale
        rotations[..., roots, :] = quat.mul(turn, rotations[..., roots, :])
        translations[..., roots, :] = quat.rotate(turn, translations[..., roots, :])
        return rotations, translations

    rest_rotations, rest = upright(clip.skeleton.rest_rotations, clip.skeleton.rest_translations)
    rotations, translations = upright(clip.rotations, clip.translations)
    strays = np.maximum(translations.max(axis=0) - rest, rest - translations.min(axis=0))
    skeleton = replace(
        clip.skeleton,
        names=names,
        rest_rotations=rest_rotations,
        rest_translations=rest,
        tails=clip.skeleton.tails * scale,
        movable=clip.skeleton.movable | roots | (strays > _STILL).any(axis=-1),
    )
    return replace(clip, skeleton=skeleton, rotations=rotations, translations=translations)


def _scaled_limits(recording: Recording, scale: float) -> dict[int, Limits]:
    return {
        joint: {
            freedom: (low, high) if freedom.startswith("r") else (low * scale, high * scale)
            for freedom, (low, high) in limits.items()
        }
        for joint, limits in recording.limits.items()
    }
