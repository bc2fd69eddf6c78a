"""BVH, BVA and AMC files: reading them, and keying their takes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from bpy.types import Context, Object, PoseBone

from ...core import quat
from ...core.anatomy.detection import SEEN_POSES
from ...core.arrays import Quats, Vectors
from ...core.clip import Clip
from ...core.errors import MotionsmithError
from ...core.formats import Capture, CaptureOptions, read_capture
from ...core.formats.floor import floor_gap
from ...core.formats.recording import Limits
from ...core.reparenting import nearest_above, reparented, resting_as_usual
from ...core.resampling import resample, resampled_length
from ...core.rigs.matching import (
    OtherSkeletonError,
    Similarity,
    fit,
    match_joints,
    namesakes,
    require_same,
)
from ...core.skeleton import Pose, Skeleton
from ..common.not_none import not_none
from ..common.options import LAST_FRAME
from ..common.transaction import Transaction
from ..scene.actions.animation import Animation, new_animation
from ..scene.actions.keying import Keying
from ..scene.playing.checking import Meant, compare, some_of
from ..scene.playing.reader import Reader
from ..scene.rigs.new_armature import new_armature
from ..scene.rigs.rig import rest_skeleton
from ..scene.rigs.wiring import Wiring
from ..scene.units import metres_per_unit
from .paths import take_name

_MOST_POSES = 20_000_000  # frames × joints that a slow file may be stretched to
_CHECKED_FRAMES, _MOST_MISS = 3, 0.05  # of its size; its proportions may differ a little
_NO_HIERARCHY = "BVA"  # its parents are inferred from the motion, and can differ between takes
_LIMITS, _LIMITS_FORMAT = "motionsmith_limits", 1


@dataclass(frozen=True, eq=False)
class CaptureFile:
    path: Path
    capture: Capture

    @classmethod
    def read(
        cls, path: Path, options: CaptureOptions, skeleton: Path | None, spare: Path | None
    ) -> Self:
        """`spare` is a skeleton to try where none is given and the one beside the file fails."""
        try:
            return cls(path, read_capture(path, options, skeleton))
        except MotionsmithError:
            if skeleton or not spare or path.suffix.lower() != ".amc":
                raise
            return cls(path, read_capture(path, options, spare))

    @property
    def fps(self) -> float:
        return self.capture.clip.fps

    @property
    def skeleton(self) -> Skeleton:
        return self.capture.clip.skeleton

    @property
    def some_poses(self) -> Pose:
        return self.capture.clip[:: len(self.capture.clip) // SEEN_POSES + 1].world

    @property
    def floor_warnings(self) -> list[str]:
        gap = floor_gap(self.capture.clip, only_if_far=True)
        where = f"{abs(gap):.2f} m {'above' if gap > 0 else 'below'} the floor"
        return [f"{self.path.name}: its feet are {where}; use Stand on Floor, or Clean Up"] * bool(
            gap
        )

    def at_rate(self, fps: float) -> Self:
        clip, scales = self.capture.clip, self.capture.scales
        frames = resampled_length(clip, fps)
        if frames > min(LAST_FRAME, max(len(clip), _MOST_POSES // len(clip.skeleton))):
            raise MotionsmithError(
                f"'{self.path.name}' would last {frames:,} frames at the scene's rate, which is "
                "too many: check its frame time, or lower the scene's rate"
            )
        if scales is None:
            return self.with_clip(resample(clip, fps))
        clip = resample(replace(clip, extras=scales.reshape(len(clip), -1)), fps)
        return self.with_clip(clip, not_none(clip.extras).reshape(len(clip), -1, 3))

    def with_clip(self, clip: Clip, scales: Vectors | None = None) -> Self:
        return replace(self, capture=replace(self.capture, clip=clip, scales=scales))

    def hung_like(self, other: Skeleton) -> Self:
        """A BVA take under the other's hierarchy, if that has all its bones."""
        found, scales = namesakes(self.skeleton, other), self.capture.scales
        if self.capture.format != _NO_HIERARCHY or found.min() < 0:
            return self
        order = np.argsort(found)
        clip = reparented(self.capture.clip, order, nearest_above(other, found[order]))
        return self.with_clip(resting_as_usual(clip), None if scales is None else scales[:, order])


def by_skeleton(files: Sequence[CaptureFile]) -> list[list[CaptureFile]]:
    """Those that can share an armature, in their given order."""
    groups: list[list[CaptureFile]] = []
    for file in files:
        for group in groups:
            first, own, hung = group[0].capture, file.capture, file.hung_like(group[0].skeleton)
            # The unit and the up axis are guessed file by file. Where they differ, the first holds.
            ratios, any_turn = (1, first.scale / own.scale), first.up_axis != own.up_axis
            with suppress(OtherSkeletonError):
                require_same(hung.skeleton, group[0].skeleton, ratios, any_turn)
                group.append(hung)
                break
        else:
            groups.append([file])
    return groups


def armature_for(
    takes: Sequence[CaptureFile], context: Context, transaction: Transaction
) -> Object:
    """A new armature on which each of these takes of one skeleton can play."""
    first = takes[0].capture
    scaled = any(take.capture.scales is not None for take in takes)
    movable = np.any([take.capture.clip.skeleton.movable for take in takes], axis=0) | scaled
    skeleton = replace(first.clip.skeleton, movable=movable)
    obj = new_armature(skeleton, take_name(takes[0].path), context, transaction)
    bones: Any = obj.data.bones  # type: ignore[union-attr]
    if scaled:
        for bone in bones:
            bone.inherit_scale = "NONE"
    for joint, limits in first.limits.items():
        _keep_limits(bones[skeleton.names[joint]], limits, skeleton.rest.rotations[joint])
    return obj


def _keep_limits(bone: Any, limits: Limits, axes: Quats) -> None:
    """Not as constraints, which would change the motion: captures often pass their own limits."""
    rest = np.array(bone.matrix_local.to_quaternion())
    about = {"format": _LIMITS_FORMAT, "axes": quat.mul(quat.inverse(rest), axes).tolist()}
    bone[_LIMITS] = about | {
        f"{freedom}_{end}": float(bound)
        for freedom, bounds in limits.items()
        for end, bound in zip(("min", "max"), bounds, strict=True)
        if math.isfinite(bound)  # JSON, and so glTF, has no infinity
    }


def bind(obj: Object, skeleton: Skeleton, units: float) -> tuple[list[PoseBone], Similarity]:
    """Raises OtherSkeletonError. The armature may have any size and facing, and further bones."""
    own, bones = rest_skeleton(obj), not_none(obj.pose).bones
    joints = match_joints(skeleton, own)
    space = fit(skeleton, own.rest.positions[joints], units)
    return [bones[own.names[joint]] for joint in joints], space


def add_action(
    file: CaptureFile, obj: Object, company: Sequence[Capture], transaction: Transaction
) -> tuple[Animation, list[str]]:
    """Key a take from frame 1. Also returns warnings.

    It keys all that its `company` keys, so that no take leaves a trace in the next one played.
    """
    clip, scales, name = file.capture.clip, file.capture.scales, take_name(file.path)
    located = clip.skeleton.movable.copy()
    for other in company:
        if other.clip.skeleton.names == clip.skeleton.names:
            located |= other.clip.skeleton.movable
            if scales is None and other.scales is not None:
                scales = np.ones((1, len(clip.skeleton), 3))
    animation = new_animation(name, obj, transaction)
    bones, space = bind(obj, clip.skeleton, 1 / metres_per_unit(transaction.scene))
    keying = Keying(bones, space, clip, scales)
    keying.write(animation, 1.0 + np.arange(len(clip)), located)
    warnings = [
        f'"{name}" moves bone "{bone}", which is connected and stays put: '
        "disconnect it, or import to a new armature"
        for bone in keying.held_back()[:1]
    ]
    if keying.is_long:
        warnings.append(f'"{name}" is long, so it has samples: use Samples to Keys to edit it')
    if not warnings and scales is None:  # playing a long take would double its memory
        transaction.expect(lambda: _check(obj, animation, clip, bones, space, transaction))
    return animation, warnings


def _check(
    obj: Object,
    take: Animation,
    clip: Clip,
    bones: list[PoseBone],
    space: Similarity,
    transaction: Transaction,
) -> None:
    """On the bones that only the take moves, in the armature's own space."""
    reader, rows = Reader(obj, [take], transaction), some_of(len(clip), _CHECKED_FRAMES)
    wiring, size = Wiring(reader.channels), reader.plain_rig.place.size
    joints = np.array([wiring.index[bone.name] for bone in bones])
    own = {*joints.tolist()} - {*wiring.constraints, *wiring.outside, *wiring.driven}
    kept = np.array([own.issuperset(wiring.upstream([joint])) for joint in joints.tolist()])
    heads = size * space.scale * quat.rotate(space.turn, clip[rows].world.positions)
    tolerance = _MOST_MISS * float(np.ptp(heads, axis=1).max())
    meant = Meant(rows + 1.0, joints[kept], heads[:, kept], tolerance)
    compare(
        reader,
        meant,
        size * reader.stand_in(take).own_matrices(meant.frames, np.arange(len(wiring.bones))),
    )
