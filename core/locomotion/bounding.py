"""Giving a blended run its weight: it falls freely between steps, and bears on its feet."""

import numpy as np

from .. import body, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Vectors
from ..clip import Clip
from ..contact.balance import GRAVITY, balancing_gravity, timing_scale
from ..contact.bearing import Bearing, spin_of
from ..contact.masses import Masses
from ..gap import PAD, DerivativeTarget, Gap
from .feet import PlacedFeet

FALLING, FIRMNESS = 6.0, 1.0  # weights on falling freely, and on bearing
HEIGHT_KEEPING, ROUTE_KEEPING = 3e3, 7e3  # on staying as blended
RUN_TIME, MOST_SHIFT = 0.45, 0.12  # seconds around a flight that count as running; m for a human


def bounding(
    clip: Clip, anatomy: Anatomy, soles: PlacedFeet, swung: Floats, ceiling: Floats
) -> Vectors:
    """(frames, 3): how to shift the body, by at most `ceiling` upwards. A walk stays."""
    gap, down = Gap(len(clip) - 1 - 2 * PAD, clip.fps), 1.0 * (swung == 0)
    flying, masses = 1.0 * ~down.any(1), Masses.of(anatomy)
    world = clip.world_near(masses.joints)
    centre, floor = masses.centre(world), series.smooth(soles.ground.mean(1), RUN_TIME * clip.fps)
    lacking = -GRAVITY * timing_scale(anatomy) - np.diff(centre[:, 2], 2) * clip.fps**2
    targets = (
        DerivativeTarget(2, FALLING * flying[1:-1], lacking),
        DerivativeTarget(0, HEIGHT_KEEPING),
    )
    rise = gap.fill(np.zeros(len(clip)), *targets, high=ceiling)

    flat, facing = vector.to_planar(centre), np.exp(1j * np.angle(body.facing(world, anatomy)))
    track = Bearing(gap, down, soles.spot, facing, anatomy.scale).track(
        flat,
        centre[:, 2] + rise - floor,
        balancing_gravity(anatomy),
        FIRMNESS,
        spin_of(masses, world, floor, clip.fps),
        DerivativeTarget(0, ROUTE_KEEPING, flat),
    )
    running = series.smooth(series.moving_max(flying, RUN_TIME * clip.fps), RUN_TIME * clip.fps)
    shifts, most = vector.from_planar(track - flat, rise), MOST_SHIFT * anatomy.scale
    return np.asarray(most * np.tanh(shifts / most) * running[:, None])
