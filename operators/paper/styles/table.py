"""On a table. Each hand is an empty at its thumb, with a child for its index finger."""

import cmath
from functools import partial
from typing import Any

import numpy as np

from ....core import vector
from ....core.arrays import Floats
from ....core.paper import Hand, hands_along, tear, usual_hands
from ....core.paper.hands import tear_heading
from ...scene.actions.animation import Channel
from ..handles import HANDS, key_smoothly, new_handle, read_matrices, required
from ..job import Inputs, Job, Made
from ..mesh import triangulate

_SIDES = ("Left", 1), ("Right", -1)  # and the way that opens the tear


def start(job: Job, _inputs: Inputs) -> Made:
    if job.guide is None:
        hands = usual_hands(job.outline, job.options, job.paper.heading)
    else:
        hands = hands_along(job.outline, job.guide, job.options)
    parts, played, metres = [], [], job.paper.metres
    size = 0.06 * abs(hands[0].thumb - hands[1].index)
    for hand, (side, sign) in zip(hands, _SIDES, strict=True):
        at, reach = vector.from_planar(np.array([hand.thumb, hand.index - hand.thumb]))
        thumb = new_handle(f"{side} Hand", job.sheet, at, size, job)
        parts += [thumb, new_handle(f"{side} Index", thumb, reach, 0.6 * size, job)]
        # The pull goes in the delta transform, which leaves the hand free to be moved.
        channels: dict[Channel, Floats] = {("rotation_euler", 2): sign * hand.turn}
        if hand.pull.any():
            channels["delta_location", 0] = hand.pull.real / metres
            channels["delta_location", 1] = hand.pull.imag / metres
        turn, *pull = key_smoothly(thumb, channels, job.frames, job).T
        moved = (pull[0] + 1j * pull[1]) * metres if pull else hand.pull
        played.append(Hand(hand.thumb, hand.index, sign * turn, moved))
    for part in parts:
        part.lock_location, part.lock_rotation = (False, False, True), (True, True, False)
    return _torn(job, (played[0], played[1]), parts)


def again(job: Job) -> Made:
    matrices = read_matrices(required(job.sheet, HANDS), job)
    places = vector.to_planar(matrices[..., :3, 3])
    angles = np.unwrap(np.angle(vector.to_planar(matrices[..., :3, 0])), axis=0)
    turns, pulls = angles - angles[0], places - places[0]
    left, right = (
        Hand(complex(places[0, n]), complex(places[0, n + 1]), sign * turns[:, n], pulls[:, n])
        for n, (_, sign) in zip((0, 2), _SIDES, strict=True)
    )
    return _torn(job, (left, right), [])


def _torn(job: Job, hands: tuple[Hand, Hand], parts: list[Any]) -> Made:
    def store(data: Any) -> None:
        data.heading = cmath.phase(tear_heading(hands))
        for name, part in zip(HANDS, parts, strict=False):
            setattr(data, name, part)

    piece = job.paper.piece
    meshing = partial(piece.triangulate, triangulate) if piece else triangulate
    return Made(tear(job.outline, hands, job.options, meshing, job.guide), parts, store)
