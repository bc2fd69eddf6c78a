"""Keying a table of values on as few frames as keep every bone within a distance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core import vector
from ...core.arrays import Floats, Indices, Mask
from ...core.flattening import changes, refine
from ...core.rigs.table import LOCATION, ROTATION, SCALE
from ..scene import versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation
from ..scene.actions.channels import Channels
from ..scene.playing.stand_in import StandIn
from ..scene.rigs.wiring import Wiring

_FIRST_SHARE = 0.7  # of the tolerance, for each property on its own
_TIGHTER = 0.6
_GENTLE_ROUNDS = 10  # after these, a frame that is still out gets all its keys


@dataclass(eq=False)
class _Property:
    """A location, rotation or scale. Its curves share their frames, as they must in glTF."""

    joint: int
    columns: Indices
    allowed: Floats  # (frames,), in the property's own unit
    kept: Mask  # (frames,)


def thin(
    animation: Animation,
    stand_in: StandIn,
    frames: Indices,
    values: Floats,
    columns: Mask,
    tolerance: float,
) -> float:
    """Thin an animation that has `values`. Returns the largest error as evaluated, in metres."""
    channels, wiring = stand_in.channels, Wiring(stand_in.channels)
    stand_in.play_values(frames, values, columns)
    exact = stand_in.matrices(frames)
    # There is no telling what a custom property drives, so it loses only keys that repeat.
    for column in np.flatnonzero(columns & channels.switches).tolist():
        _write(animation, channels, frames, values, [column], changes(values[:, column]))

    properties = list(_properties(stand_in, wiring, exact, values, columns, tolerance))
    depends = np.zeros((len(channels.modes),) * 2, np.float32)
    for joint, row in enumerate(depends):
        row[[0, *wiring.upstream([joint])]] = 1
    gaps, stale = np.zeros(exact.shape[:2]), np.zeros(len(frames), bool)
    for attempt in range(_GENTLE_ROUNDS + len(frames)):
        for each in properties:
            kept = refine(values[:, each.columns], each.kept, each.allowed)
            if (added := kept & ~each.kept).any():
                spans = np.cumsum(each.kept)
                stale |= np.isin(spans, spans[added])
                each.kept = kept
                _write(animation, channels, frames, values, each.columns.tolist(), kept)
        stand_in.play(animation)
        gaps[stale] = stand_in.gaps(stand_in.matrices(frames[stale]), exact[stale])
        stale[:] = False
        if not (out := gaps > tolerance).any():
            break
        blamed = out @ depends > 0
        for each in properties:
            if attempt < _GENTLE_ROUNDS:
                each.allowed[blamed[:, each.joint]] *= _TIGHTER
            else:
                each.allowed[out.any(1)] = -1
    return float(gaps.max())


def count_keys(animation: Animation) -> int:
    return sum(len(curve.keyframe_points) for curve in versions.fcurves(*animation))


def _write(
    animation: Animation,
    channels: Channels,
    frames: Indices,
    values: Floats,
    columns: list[int],
    kept: Mask,
) -> None:
    curves = [(channels.names[n], "", values[kept, n].round(9)) for n in columns]
    keys.write(animation, frames[kept].astype(float), curves)


def _properties(
    stand_in: StandIn, wiring: Wiring, world: Floats, values: Floats, columns: Mask, limit: float
) -> Iterator[_Property]:
    """Those that change, each with a first guess at how far it may stray."""
    channels = stand_in.channels
    units = np.linalg.norm(world[..., :3, :3], axis=-2).max((0, 2)) * stand_in.metres
    reaches = np.array([0.0, *(bone.bone.length for bone in channels.bones)]) * units
    for joint in range(len(reaches) - 1, 0, -1):
        parent = wiring.parents[joint]
        apart = vector.length(world[:, joint, :3, 3] - world[:, parent, :3, 3]).max()
        reaches[parent] = max(reaches[parent], reaches[joint] + apart * stand_in.metres)

    numbers = channels.by_joint(np.arange(len(channels))).astype(int)
    for joint, mode in enumerate(channels.modes):
        # A quaternion changes by half the angle.
        turn = reaches[joint] * (2 if mode == "QUATERNION" else 1)
        shift = units[wiring.parents[joint]] if joint else stand_in.metres
        for part, metres in (LOCATION, shift), (ROTATION, turn), (SCALE, reaches[joint]):
            own = numbers[joint, part][columns[numbers[joint, part]]]
            if (values[:, own] != values[0, own]).any():
                allowed = np.full(len(values), _FIRST_SHARE * limit / max(metres, vector.TINY))
                yield _Property(joint, own, allowed, np.zeros(len(values), bool))
