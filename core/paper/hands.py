"""The two hands: where they hold the sheet, and how they turn."""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Planar
from ..errors import MotionsmithError
from .noise import Perlin
from .options import TearOptions
from .outline import Outline, cross

TURNING_TIME = 0.75  # of the frames, when the pieces are pulled apart in the rest
PULL = 0.06  # metres that each hand then moves
GRIP_ALONG = np.array([0.3, 0.85])  # of the tear's length: the index fingers, and the thumbs
GRIP_ACROSS = 0.65  # of the way from the tear to the sheet's edge
GRIP_MARGIN, MOST_SLANT = 0.001, np.radians(70)  # metres from an edge; of a hand from the tear
THUMB_LEAD, THUMB_SLANT = 0.02, 0.55  # metres that a thumb keeps ahead, and more per metre aside
TUGS, TUG_STRENGTH = 5, 1.3  # about how many in a tear, and against 1 for its mean speed


@dataclass(frozen=True, eq=False)
class Hand:
    """Seen from the torn edge, the index finger is nearer than the thumb."""

    thumb: complex
    index: complex
    turn: Floats  # (frames,), from 0. The way that opens the tear is positive for both hands
    pull: Planar  # (frames,): how far it has moved, which counts once the pieces have parted


def usual_hands(
    outline: Outline, options: TearOptions, heading: complex = -1j
) -> tuple[Hand, Hand]:
    """Left and right, for a tear across the middle of the sheet; by default from its +Y edge."""
    along = (outline.points / heading).real
    turns = np.multiply.outer((options.left_angle, options.right_angle), _turning(options))
    middle = (np.max((outline.points / heading).imag) + np.min((outline.points / heading).imag)) / 2
    ends = heading * (along.min() + np.ptp(along) * GRIP_ALONG + 1j * middle)
    return _hands_beside(outline, ends, turns, options)


def hands_along(outline: Outline, guide: Planar, options: TearOptions) -> tuple[Hand, Hand]:
    """The hands whose turns steer the crack along a drawn path: Eq. 1 solved for the angles."""
    lengths = series.lengths_along(guide)
    ends = np.interp(GRIP_ALONG * lengths[-1], lengths, guide)
    progress = _turning(options)
    still = np.zeros((2, len(progress)))
    left, right = _hands_beside(outline, ends, still, options)
    tips = np.interp(progress * lengths[-1], lengths, guide)
    steps, heading = np.diff(tips), tear_heading((left, right))
    pulls = [thumb_ahead(hand, tips[:-1], heading, outline.scale) for hand in (left, right)]
    shares = np.array([cross(steps, pulls[1]), cross(pulls[0], steps)]).clip(0)
    shares *= abs(steps) / (shares.sum(0) + 1e-12)
    turns = np.column_stack([[0, 0], shares.cumsum(1)])
    total = options.left_angle + options.right_angle
    return _hands_beside(outline, ends, turns * total / max(turns[:, -1].sum(), 1e-12), options)


def tear_heading(hands: tuple[Hand, Hand]) -> complex:
    """The unit direction from the index fingers to the thumbs."""
    total = sum(hand.thumb - hand.index for hand in hands)
    return complex(np.exp(1j * np.angle(total)))


def thumb_ahead(hand: Hand, tips: Planar, heading: complex | Planar, scale: float) -> Planar:
    """Unit vectors from tips to a thumb. It slides on as the tip nears, or the crack stalls."""
    offsets = (hand.thumb - tips) / heading
    least = THUMB_LEAD * scale + THUMB_SLANT * abs(offsets.imag)
    ahead = least + 0.01 * scale * np.logaddexp(0, (offsets.real - least) / (0.01 * scale))
    directions: Planar = heading * np.exp(1j * np.arctan2(offsets.imag, ahead))
    return directions


def require_usable(outline: Outline, hands: tuple[Hand, Hand]) -> None:
    heading = tear_heading(hands)
    for side, hand in zip(("left", "right"), hands, strict=True):
        for finger, point in (("thumb", hand.thumb), ("index finger", hand.index)):
            if not outline.contains(np.array([point]))[0]:
                raise MotionsmithError(
                    f"The {side} {finger} is off the sheet: move it onto the paper"
                )
        if ((hand.thumb - hand.index) / heading).real < 1e-3 * outline.scale:
            raise MotionsmithError(
                f"The {side} index finger does not point at the same edge as the other: "
                "put it between its thumb and the edge to tear"
            )
    if ((hands[1].thumb - hands[0].thumb) / heading).imag < 0.01 * outline.scale:
        raise MotionsmithError(
            "The hands are crossed or touching: move them apart, each to its side"
        )
    if max(hand.turn.max() for hand in hands) < 1e-3:
        raise MotionsmithError(
            "The hands do not turn so as to open a tear: "
            "turn the left one anticlockwise or the right one clockwise"
        )


def tugs(seed: int, times: Floats) -> Floats:
    """From 0 to 1 as the times are: nobody tears evenly."""
    moments = np.linspace(0, 1, 400)
    noise = Perlin(np.random.default_rng([seed, 0]))
    pace = np.maximum(1 + TUG_STRENGTH * noise.layered(moments * TUGS + 0.37j, 3, 0.6), 0.02)
    rate = pace * series.smoothstep(moments / 0.12) * series.smoothstep((0.98 - moments) / 0.1)
    return np.interp(times, moments, rate.cumsum() / rate.sum())


def _turning(options: TearOptions) -> Floats:
    times = np.linspace(0, 1, options.frames)
    return tugs(options.seed, times / (TURNING_TIME if options.through else 1))


def _hands_beside(
    outline: Outline, ends: Planar, turns: Floats, options: TearOptions
) -> tuple[Hand, Hand]:
    """Hands on either side of a line, with the index fingers at its start and thumbs at its end."""
    heading = np.exp(1j * np.angle(ends[1] - ends[0]))
    # A sheet of any shape: hold it where it is, on the line's own cross-sections.
    for inset in np.linspace(0, 0.4, 9):
        near, far = (
            _section(outline, ends[n] + (ends[1 - n] - ends[n]) * inset, heading) for n in (0, 1)
        )
        if near and far:
            break
    if not (near and far and _is_a_grip(np.array([near, far]) / heading)):
        near, far = _nearest_grip(outline, ends, heading)
    (left_index, right_index), (left_thumb, right_thumb) = near, far

    times = np.linspace(0, 1, turns.shape[1])
    away = series.smoothstep((times - TURNING_TIME + 0.1) / (1.1 - TURNING_TIME)) * options.through
    pull = away * PULL * outline.scale * heading * 1j
    left = Hand(left_thumb, left_index, turns[0], -pull)
    return left, Hand(right_thumb, right_index, turns[1], pull)


def _is_a_grip(places: Planar) -> bool:
    """For (2, 2), index fingers and then thumbs, turned so that the tear runs along +X."""
    (left, right), lengths = places.imag.T, (places[1] - places[0])
    return bool(left.max() < right.min() and (abs(np.angle(lengths)) < MOST_SLANT).all())


def _nearest_grip(
    outline: Outline, ends: Planar, heading: complex
) -> list[tuple[complex, complex]]:
    """On a sheet in several pieces, such as text: the paper nearest to a grip on its bounds."""
    spots, across = (
        outline.spots(GRIP_MARGIN * outline.scale, heading),
        (outline.points / heading).imag,
    )
    if len(spots):
        sides = GRIP_ACROSS / 2 * np.ptp(across) * np.array([-1j, 1j]) * heading
        places = spots[abs((ends[:, None] + sides)[..., None] - spots).argmin(-1)]
        if _is_a_grip(places / heading):
            return [(complex(left), complex(right)) for left, right in places]
    raise MotionsmithError(
        "The sheet has no room for two hands along the tear: draw a curve across its widest part"
    )


def _section(outline: Outline, point: complex, heading: complex) -> tuple[complex, complex] | None:
    """A left and a right spot on the widest stretch of paper across the tear at a point."""
    reach = outline.scale * 1j * heading
    found, _ = outline.crossings(np.array([point - reach, point + reach]))
    if len(found) < 2:
        return None
    stretches = 2 * found[: len(found) // 2 * 2].reshape(-1, 2) - 1
    low, high = stretches[np.diff(stretches).argmax()]
    if high - low < 0.03:
        return None
    middle = np.clip(0, low + 0.2 * (high - low), high - 0.2 * (high - low))
    left, right = (point + reach * (middle + GRIP_ACROSS * (edge - middle)) for edge in (low, high))
    return complex(left), complex(right)
