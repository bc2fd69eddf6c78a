"""In the air. Each hand is an empty at the spot that it holds."""

from typing import Any

import numpy as np

from ....core.paper.air import Holding, tear_in_air, usual_holding
from ..handles import key_grip, lets_go, moving_handle, read_matrices, required, with_time_to_fall
from ..job import Inputs, Job, Made
from ..mesh import triangulate
from ..surroundings import space_of


def start(job: Job, _inputs: Inputs) -> Made:
    space, hands, paths = space_of(job), [], []
    usual = usual_holding(job.outline, job.options, space, job.guide)
    for n, (side, let_go) in enumerate(zip(("Left", "Right"), usual.let_go, strict=True)):
        hand, path = moving_handle(f"{side} Hand", usual.places[:, n], job.frames, job)
        key_grip(hand, let_go and job.frames[let_go])
        hands.append(hand)
        paths.append(path)

    def store(data: Any) -> None:
        data.left_hand, data.right_hand = hands

    holding = Holding(np.stack(paths, 1), usual.let_go)
    tear = tear_in_air(job.outline, holding, job.options, space, triangulate, job.guide)
    return Made(tear, hands, store)


def again(job: Job) -> Made:
    left, right = hands = required(job.sheet, ["left_hand", "right_hand"])
    job = with_time_to_fall(hands, job)
    places = read_matrices(hands, job)[..., :3, 3]
    holding = Holding(places, (lets_go(left, job.frames), lets_go(right, job.frames)))
    space = space_of(job, places[-1].mean(0))
    return Made(tear_in_air(job.outline, holding, job.options, space, triangulate, job.guide))
