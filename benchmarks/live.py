"""What a game would ask of core within one frame, on the mannequin's 65 bones."""

from functools import partial

import numpy as np

from motionsmith.core.anatomy import detect
from motionsmith.core.locomotion import Controller, build_library, find_gaits
from motionsmith.core.placement import find_carriers
from motionsmith.core.samples import LIBRARY_NAMES, mannequin_skeleton, sample_clip
from motionsmith.core.transition import Method, TransitionOptions, analyse, join

from .measuring import Round, Rounds


def published(_size: int) -> Rounds:
    """From a walk into a run, both analysed beforehand."""
    anatomy = detect(mannequin_skeleton())
    walk, run = (analyse(sample_clip(name), anatomy) for name in ("walk", "run"))
    carriers = find_carriers([walk.clip, run.clip], anatomy)
    while True:
        yield Round(partial(join, walk, run, carriers, TransitionOptions(method=Method.PUBLISHED)))


def step(_size: int) -> Rounds:
    """With the whole sample library, asked for another velocity every 1.5 s."""
    anatomy, random = detect(mannequin_skeleton()), np.random.default_rng(0)
    gaits = [find_gaits(sample_clip(name), anatomy, name) for name in LIBRARY_NAMES]
    controller = Controller(build_library(gaits, anatomy))
    while True:
        forward, angular, lateral = random.uniform((-0.5, -1, -0.3), (3, 1, 0.3))
        yield from [Round(partial(controller.step, forward, angular, lateral, 1 / 60))] * 90
