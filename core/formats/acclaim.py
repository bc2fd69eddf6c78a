"""Read an Acclaim take: an AMC motion on its ASF skeleton.

A joint's rest orientation is its bone's `axis`, so its dof and limits are about its own axes.
"""

from pathlib import Path

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Quats, Vectors
from ..clip import Clip
from ..errors import MotionsmithError
from ..skeleton import Skeleton
from .amc import Amc, BoneValues, first_frame, read_amc, stated_rate
from .asf import Asf, Bone, read_asf
from .asf_search import find_asf
from .options import CaptureOptions
from .recording import Recording
from .text import MAX_FPS, MIN_FPS, quoted, read_text

_BASE_UNITS = (0.0254, 0.01)  # metres: the format's inch, and some exporters' centimetre
_PERSON = (0.9, 2.4)  # metres, from end to end


def read_acclaim(amc: Path, asf: Path | None, fps: float) -> Recording:
    """With no `asf`, the skeleton is looked for beside the motion.

    A rate that the file states holds, unless `fps` is other than the default.
    """
    if not MIN_FPS <= fps <= MAX_FPS:
        raise MotionsmithError(f"{amc.name} cannot play at {fps:g} fps; give a rate such as 120.")
    text = read_text(amc)
    if fps == CaptureOptions.amc_fps:
        fps = stated_rate(text) or fps
    rows = first_frame(text)
    rest = read_asf(asf) if asf else find_asf(amc, rows)
    motion = read_amc(text, rest)
    skeleton = _skeleton(rest)
    notes = [*rest.notes, *motion.notes]
    notes += [
        f"Bone {quoted(bone.name)} stretches but carries no other, so it keeps its length."
        for bone, children in zip(rest.bones, skeleton.children, strict=True)
        if "l" in bone.dofs and not children
    ]
    return Recording(
        Clip(skeleton, fps, *_animate(skeleton, rest, motion)),
        metres=_metres(skeleton, rest.length_unit),
        limits={joint: bone.limits for joint, bone in enumerate(rest.bones) if bone.limits},
        notes=tuple(notes),
    )


def _skeleton(asf: Asf) -> Skeleton:
    parents = np.array([bone.parent for bone in asf.bones])
    axes = np.array([bone.axis for bone in asf.bones])
    spans = np.array([bone.direction * bone.length for bone in asf.bones])
    tails = quat.rotate(quat.inverse(axes), spans)
    rotations, translations = quat.mul(quat.inverse(axes[parents]), axes), tails[parents]
    rotations[0], translations[0] = axes[0], asf.position
    names = tuple(bone.name for bone in asf.bones)
    shifts = np.array([any(dof.startswith("t") for dof in bone.dofs) for bone in asf.bones])
    stretches = np.array(["l" in bone.dofs for bone in asf.bones])
    movable = (parents < 0) | shifts | stretches[parents]
    return Skeleton(names, parents, rotations, translations, tails, movable)


def _animate(skeleton: Skeleton, asf: Asf, motion: Amc) -> tuple[Quats, Vectors]:
    rotations = np.tile(skeleton.rest_rotations, (motion.frames, 1, 1))
    translations = np.tile(skeleton.rest_translations, (motion.frames, 1, 1))
    for joint, track in motion.tracks.items():
        bone, rest = asf.bones[joint], skeleton.rest_rotations[joint]
        turns, shifts, stretches = _every_frame(bone, track, motion.frames)
        rotations[:, joint] = quat.continuous(quat.mul(rest, turns))
        if shifts.any():
            translations[:, joint] += quat.rotate(rest, shifts)
        if stretches.any():
            along = quat.rotate(quat.inverse(bone.axis), bone.direction)
            translations[:, list(skeleton.children[joint])] += stretches[:, None, None] * along
    return rotations, translations


def _every_frame(bone: Bone, track: BoneValues, frames: int) -> tuple[Quats, Vectors, Floats]:
    """The bone's turn and shift in its own axes, and its gain in length, with gaps filled."""
    columns = dict(zip(bone.dofs, track.values.T, strict=True))
    zeros = np.zeros(len(track.frames))
    angles = np.stack([columns.get(f"r{axis}", zeros) for axis in "xyz"], axis=-1)
    order = "".join(dof[1] for dof in bone.dofs if dof.startswith("r"))
    turns = quat.from_euler(angles, order.upper())
    every = np.arange(frames)
    if len(turns) < frames:
        place = np.interp(every, track.frames, np.arange(len(turns)))
        below = place.astype(int)
        turns = quat.slerp(turns[below], turns[np.ceil(place).astype(int)], place - below)
    *shifts, stretches = (
        np.interp(every, track.frames, columns[dof]) if dof in columns else np.zeros(frames)
        for dof in ("tx", "ty", "tz", "l")
    )
    # Exporters write either the whole length or its change, and a bone never nearly vanishes.
    if "l" in columns and np.median(stretches) > bone.length / 2:
        stretches -= bone.length
    return turns, np.stack(shifts, axis=-1), stretches


def _metres(skeleton: Skeleton, length_unit: float) -> float | None:
    """An ASF gives a factor but not the unit that it multiplies, so the size has to confirm it."""
    rest = skeleton.rest
    ends = rest.positions + quat.rotate(rest.rotations, skeleton.tails)
    farthest = ends[vector.length(ends - ends[0]).argmax()]
    size = vector.length(ends - farthest).max()
    least, greatest = (metres * length_unit for metres in _PERSON)
    return next(
        (unit / length_unit for unit in _BASE_UNITS if least < size * unit < greatest), None
    )
