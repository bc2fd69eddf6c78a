"""Seams between takes that are cut at random, and gaps in one take, beside Blender's own strip."""

import random
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np
from numpy.linalg import norm

from motionsmith.core import MotionsmithError
from motionsmith.core.arrays import Vectors
from motionsmith.operators.common.calling import call

from .playing import FEET, FPS, frames_between, joints, levels, peak_acceleration, play, slips
from .takes import Inputs, Table, import_takes

PIECE = FPS  # frames of a take on each side
BLENDERS_GAP = FPS // 2
HIDDEN_FRAMES = 5, 15, 30
CONTEXT = 10  # frames of a take on each side of those
WAYS = {"Default": {}, "Cut Search 0": {"cut_search": 0}, "Blender's transition strip": None}


class Piece(NamedTuple):
    action: Any
    first: int
    last: int


def seams(inputs: Inputs) -> Table:
    rig, actions = import_takes(inputs.takes)
    rng = random.Random(inputs.seed)
    pairs = [[_cut(actions, PIECE, rng) for _ in "ab"] for _ in range(inputs.count)]
    own = [[_played(rig, piece) for piece in pair] for pair in pairs]
    pops = "Median pop", "Worst pop"
    yield ["", *pops, "Slip, cm/s", "Deepest sink, cm", "Median length, s", "Missing force"]
    own_slips = [slips(points, levels(points)) for pair in own for points in pair]
    yield ["The takes", "", "", f"{np.concatenate(own_slips).mean():.1f}", "", "", ""]
    for name, options in WAYS.items():
        ratios, slid, sunk, seconds, forces = [], [], [], [], []
        for pair, unjoined in zip(pairs, own, strict=True):
            points, first, last, force = _joined(rig, pair, BLENDERS_GAP, options)
            forces.append(force)
            around, bridge = points[max(first - 1, 0) : last + 2], points[first : last + 1]
            ratios.append(peak_acceleration(around) / max(map(peak_acceleration, unjoined)))
            slid.append(slips(bridge, np.maximum(*map(levels, unjoined))))
            lowest = min(each[:, FEET, 2].min() for each in unjoined)
            sunk.append(max(lowest - bridge[:, FEET, 2].min(), 0))
            seconds.append((last - first) / FPS)
        figures = np.median(ratios), max(ratios), np.concatenate(slid).mean(), 100 * max(sunk)
        weight = "" if options is None else f"{np.median(forces):.2f}, {max(forces):.2f}"
        yield [name, *(f"{figure:.2f}" for figure in (*figures, np.median(seconds))), weight]


def gaps(inputs: Inputs) -> Table:
    rig, actions = import_takes(inputs.takes)
    rng = random.Random(inputs.seed)
    yield ["Hidden frames", "Error, cm", "With Blender's transition strip", "Ratio"]
    for hidden in HIDDEN_FRAMES:
        errors, options = [], {"frames": hidden + 1, "cut_search": 0, "align": False}
        for _ in range(inputs.count):
            whole = _cut(actions, 2 * CONTEXT + hidden + 1, rng)
            ends = (
                whole._replace(last=whole.first + CONTEXT),
                whole._replace(first=whole.last - CONTEXT),
            )
            truth = _played(rig, whole)
            filled = [_joined(rig, ends, hidden + 1, way)[0] for way in (options, None)]
            errors.append(norm(filled - truth, axis=-1)[:, CONTEXT + 1 : -CONTEXT - 1].mean((1, 2)))
        ours, blenders = 100 * np.mean(errors, axis=0)
        yield [str(hidden), *(f"{figure:.2f}" for figure in (ours, blenders, ours / blenders))]


def _cut(actions: Sequence[Any], length: int, rng: random.Random) -> Piece:
    if not (long := [action for action in actions if action.frame_range[1] > length]):
        raise MotionsmithError(f"No take lasts {length / FPS:.1f} s: give a longer one")
    action = rng.choice(long)
    first = rng.randint(1, int(action.frame_range[1]) - length)
    return Piece(action, first, first + length)


def _played(rig: Any, piece: Piece) -> Vectors:
    play(rig, piece.action)
    points = joints(rig, frames_between(piece.first, piece.last))
    rig.animation_data_clear()
    return points


def _joined(
    rig: Any, pieces: Sequence[Piece], gap: int, options: Mapping[str, Any] | None
) -> tuple[Vectors, int, int, float]:
    """All that plays, and where in it the transition begins and ends, and its missing force.

    Without options, it is Blender's.
    """
    strips, start = rig.animation_data_create().nla_tracks.new().strips, 0
    for action, first, last in pieces:
        strip = strips.new(action.name, start, action)
        strip.action_frame_start, strip.action_frame_end = first, last
        start = round(strip.frame_end) + gap
    if options is None:
        _add_blenders_transition()
    else:
        call("motionsmith.insert_transitions", **options)
    points = joints(rig, frames_between(0, strips[-1].frame_end))
    span = round(strips[1].frame_start), round(strips[1].frame_end)
    force = sum(seam.missing_force for chain in rig.motionsmith.chains for seam in chain.seams)
    call("motionsmith.remove_transitions")
    rig.animation_data_clear()
    return points, *span, force


def _add_blenders_transition() -> None:
    context: Any = bpy.context
    area = context.screen.areas[0]
    area.type = "NLA_EDITOR"
    with context.temp_override(area=area):
        call("nla.transition_add")
