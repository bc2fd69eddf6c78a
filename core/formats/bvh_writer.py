"""Write any clip as a conventional BVH file: Y up, centimetres, no rotation at rest."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Mask
from ..clip import Clip
from ..errors import MotionsmithError
from ..files import replacing
from ..reparenting import nearest_above
from ..rigs.rotation_modes import continuous_eulers
from ..skeleton import OBJECT, Pose, Skeleton
from .bone_names import unique_names

_Y_UP = quat.about(np.array([1.0, 0.0, 0.0]), -np.pi / 2)
_STILL = 1e-6  # metres from the rest within which a joint needs no position channels
_BLOCK = 1024  # frames converted at a time


def write_bvh(clip: Clip, path: Path, scale: float = 0.01) -> None:
    """`scale` is metres per file unit. An existing file is replaced only by a complete one.

    An armature object's motion goes into the root bones. Spaces in names become underscores,
    because most readers take a name to be one word.
    """
    if not 0 < scale < np.inf:
        raise MotionsmithError(f"A scale of {scale:g} cannot be written; use a positive one.")
    if not len(clip) or all(name == OBJECT for name in clip.skeleton.names):
        raise MotionsmithError(f"There is nothing to write to {path.name}; use an animated rig.")
    if not (np.isfinite(clip.rotations).all() and np.isfinite(clip.translations).all()):
        raise MotionsmithError(f"The motion for {path.name} is not finite; correct its keys.")
    with replacing(path) as partial, partial.open("x", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in _lines(clip, scale))


def _lines(clip: Clip, scale: float) -> Iterator[str]:
    order = _depth_first(clip.skeleton)
    skeleton = _plain_skeleton(clip.skeleton, order)
    moves = skeleton.parents < 0
    values = np.empty((len(clip), len(order), 6))
    for start in range(0, len(clip), _BLOCK):
        frames = slice(start, start + _BLOCK)
        rotations, translations = skeleton.localize(_plain_pose(clip[frames], order))
        moves |= (vector.length(translations - skeleton.rest_translations) > _STILL).any(axis=0)
        values[frames, :, :3] = translations / scale
        values[frames, :, 3:] = quat.to_euler(rotations, "YXZ")
    for joint in range(len(order)):
        # Without jumps, for readers that interpolate them.
        angles = continuous_eulers(values[:, joint, 3:], "YXZ", values[0, joint, 3:])
        values[:, joint, 3:] = np.degrees(angles[:, [2, 0, 1]])

    yield "HIERARCHY"
    yield from _hierarchy(skeleton, moves, scale)
    yield "MOTION"
    yield f"Frames: {len(clip)}"
    yield f"Frame Time: {1 / clip.fps:.10f}"
    written = np.ones((len(order), 6), bool)
    written[:, :3] = moves[:, None]
    for frame in values:
        yield _numbers(frame[written])


def _depth_first(skeleton: Skeleton) -> Indices:
    order, pending = [], np.flatnonzero(skeleton.parents < 0).tolist()[::-1]
    while pending:
        order.append(pending.pop())
        pending.extend(reversed(skeleton.children[order[-1]]))
    return np.array([joint for joint in order if skeleton.names[joint] != OBJECT])


def _plain_skeleton(skeleton: Skeleton, order: Indices) -> Skeleton:
    """The joints in `order`, Y up, each with the world's axes at rest."""
    parents = nearest_above(skeleton, order)
    heads = quat.rotate(_Y_UP, skeleton.rest.positions[order])
    tails = quat.rotate(quat.mul(_Y_UP, skeleton.rest.rotations), skeleton.tails)[order]
    words = ["_".join(skeleton.names[joint].split()) for joint in order]
    return Skeleton(
        names=unique_names([_without_syntax(word) for word in words]),
        parents=parents,
        rest_rotations=quat.identity(len(order)),
        rest_translations=heads - heads[parents] * (parents >= 0)[:, None],
        tails=tails,
        movable=skeleton.movable[order],
    )


def _without_syntax(name: str) -> str:
    """Readers would take these for a block or a comment."""
    name = name.replace("{", "(").replace("}", ")")
    return f"_{name}" if name.startswith(("#", "//")) else name


def _plain_pose(clip: Clip, order: Indices) -> Pose:
    turns = quat.mul(clip.world.rotations, quat.inverse(clip.skeleton.rest.rotations))[:, order]
    return Pose(
        quat.mul(quat.mul(_Y_UP, turns), quat.inverse(_Y_UP)),
        quat.rotate(_Y_UP, clip.world.positions[:, order]),
    )


def _hierarchy(skeleton: Skeleton, moves: Mask, scale: float) -> Iterator[str]:
    opened: list[int] = []

    def close_down_to(parent: int) -> Iterator[str]:
        while opened and opened[-1] != parent:
            opened.pop()
            yield "\t" * len(opened) + "}"

    for joint, parent in enumerate(skeleton.parents):
        yield from close_down_to(parent)
        positions = "6 Xposition Yposition Zposition" if moves[joint] else "3"
        lines = [
            f"{'JOINT' if opened else 'ROOT'} {skeleton.names[joint]}",
            "{",
            f"\tOFFSET {_numbers(skeleton.rest_translations[joint] / scale)}",
            f"\tCHANNELS {positions} Zrotation Xrotation Yrotation",
        ]
        if not skeleton.children[joint]:
            tail = _numbers(skeleton.tails[joint] / scale)
            lines += ["\tEnd Site", "\t{", f"\t\tOFFSET {tail}", "\t}"]
        yield from ("\t" * len(opened) + line for line in lines)
        opened.append(joint)
    yield from close_down_to(-1)


def _numbers(values: Floats) -> str:
    # Adding zero turns -0.0 into 0.0.
    return ("%.6f " * len(values) % tuple((values.round(6) + 0.0).tolist()))[:-1]
