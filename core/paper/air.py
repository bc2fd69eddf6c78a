"""A sheet that two hands hold by its top edge, and pull towards and away from the viewer.

Each half curves away from the crack's tip, and the rest hangs below that. How far the hands are
apart says how far it has torn; where they are says where it is.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Indices, Planar, Vectors
from ..errors import MotionsmithError
from ..pausing import may_pause
from .course import CrackProgress, extended
from .crack import WIDE_SPACING, Crack, roughen
from .flutter import flutter
from .folding import bend, settling
from .hands import TURNING_TIME, tugs
from .meshing import Sheet, Spacing, Triangulate, build_sheet
from .options import PAPERS, Drop, TearOptions
from .outline import Outline
from .result import Slant, Tear, require_room, torn
from .space import Space

GRIP_DEPTH, GRIP_APART = 0.012, 0.028  # metres from the top edge, and from the crack
EDGE = 0.004  # metres between vertices
TAUT, TAUT_LENGTH = 1.6, 0.06  # radians that a half turns, once so many metres have torn
CURVING = 0.07  # metres over which it does most of that
OPENING, DROOP = 0.4, 0.55  # radians by which it leans out; the share by which that then fans
TAIL_CURL = 0.3  # radians, of what hangs
KEPT_CURL, LYING_CURL = 0.3, 0.1  # the share of its turn that a half keeps in the hand, and let go
WANDER = 0.012  # metres that the crack strays from straight
PARTLY, DROPPING_TIME = 0.68, 0.45  # of the way across; of the frames, if a piece has yet to fall
LIFTING_TIME, OVERSHOOT = 0.18, 0.15  # of the frames; of the hands' distance, once it gives way
SWING_TIME, SWING_DAMPING, AIR_DRAG = 0.8, 0.45, 6.0  # seconds; of a half; per second
_HINGES, _GRAVITY = 160, 9.81


@dataclass(frozen=True, eq=False)
class Holding:
    places: Vectors  # (frames, 2, 3): of the left hand and the right
    let_go: tuple[int | None, int | None] = None, None  # frames


def usual_holding(
    outline: Outline, options: TearOptions, space: Space, guide: Planar | None
) -> Holding:
    """A sheet that does not hang yet is first lifted until it can."""
    halves = _Halves(outline, options, _usual_grips(outline, space, guide), guide)
    sides, times = (Drop.LEFT, Drop.RIGHT), np.linspace(0, 1, options.frames)
    drops = [options.through and options.drop in (side, Drop.BOTH) for side in sides]
    end = DROPPING_TIME if any(drops) else TURNING_TIME if options.through else 1
    middle = vector.from_planar(halves.grips.mean())
    rise = max(space.floor + 1.1 * halves.length - middle @ space.up, 0)
    start = LIFTING_TIME * (rise > 0.2 * halves.length)

    reached = tugs(options.seed, (times - start) / (end - start)) * halves.last
    reached = reached * (1 if options.through else PARTLY)
    places = np.array([halves.grips_at(each, halves.taut(each)) for each in reached])
    places -= places.mean(1, keepdims=True)
    if options.through:
        places *= 1 + OVERSHOOT * series.smoothstep((times - end + 0.15) / 0.3)[:, None, None]
    lifted = series.smoothstep(times / LIFTING_TIME)[:, None, None]
    upright = quat.to_matrix(quat.between(vector.from_planar(halves.heading), -space.up))
    places += lifted * (places @ upright.T - places + rise * space.up)
    moments = [round((end + delay) * (options.frames - 1)) for delay in (0.08, 0.03)]
    left, right = (moment if drop else None for moment, drop in zip(moments, drops, strict=True))
    return Holding(middle + places, (left, right))


def tear_in_air(
    outline: Outline,
    holding: Holding,
    options: TearOptions,
    space: Space,
    triangulate: Triangulate,
    guide: Planar | None = None,
) -> Tear:
    places, scale = holding.places, outline.scale
    require_room(len(places), options.resolution)
    grips = vector.to_planar(places[0])
    is_on = outline.contains(grips).all() and abs(places[0, :, 2]).max() < 0.02 * scale
    apart = vector.length(places[:, 1] - places[:, 0])
    if apart.min() < 1e-3 * scale:
        raise MotionsmithError("The hands touch: move them apart, each to its side")
    grips = grips if is_on else _usual_grips(outline, space, guide, apart[0] / 2)
    towards = np.sign(np.diff(places[apart.argmax(), ::-1, 2])[0]) or 1
    halves = _Halves(outline, options, grips, guide, towards)
    reached, angles = halves.pulled(apart)
    if reached[-1] < 4:
        raise MotionsmithError("The hands do not part: pull one towards the viewer, and one away")

    crack = replace(halves.crack, reached=reached)
    spacing = Spacing(EDGE * scale, options.resolution, lambda points: np.zeros(len(points)))
    sheet = build_sheet(outline, [crack], [crack.left_side(scale)], spacing, triangulate)
    positions = np.empty((len(places), len(sheet.points), 3), np.float32)
    parted = min(int(np.searchsorted(reached, halves.last)), len(places) - 1)
    start = vector.from_planar(halves.heading) if is_on else -space.up
    downs = _hanging(places[: parted + 1], start, space, halves.length)
    is_level = abs(start @ space.up) < 0.9  # so that it could sag into the floor
    for frame, down in enumerate(downs):
        may_pause()
        own = halves.grips_at(reached[frame], angles[frame])
        turn = _axes(places[frame], down) @ _axes(own, vector.from_planar(halves.heading)).T
        sag = TAIL_CURL * series.smoothstep(reached[frame] / halves.last * 3) * towards
        sag -= (space.up @ turn[:, 2]) * series.smoothstep(frame / space.fps / 0.3)
        clearance = (places[frame].mean(0) + halves.length * down) @ space.up - space.floor
        sag *= series.smoothstep(clearance / halves.length) if is_level else 1
        shape = halves.shape(sheet.points, sheet.piece, reached[frame], angles[frame], float(sag))
        positions[frame] = (shape - own.mean(0)) @ turn.T + places[frame].mean(0)

    random = np.random.default_rng([options.seed, 4])
    for hand in (0, 1) * crack.is_through:
        piece, later = sheet.piece == 1 - hand, places[parted:, hand]
        let_go = max((holding.let_go[hand] or np.inf) - parted, 0)
        swung = _parted(halves, sheet, hand, angles[parted], turn, len(later), let_go, space)
        swung += (
            later[:, None]
            + (positions[parted, piece] - swung[0] - later[0]).mean(0)
            * np.exp(-np.arange(len(later)) / 4)[:, None, None]
        )
        if let_go < len(later) - 1:
            swung[int(let_go) :] = flutter(swung[int(let_go) :], turn[:, 2], space, scale, random)
        positions[parted:, piece] = swung
    result = torn(sheet, [crack], positions, Slant(PAPERS[options.preset].rim), scale, random)
    return replace(result, cone_sizes=np.minimum(crack.lengths / scale, CURVING))


class _Halves:
    """Their shape in the sheet's own space, for a tip that has `reached` a point of the crack."""

    def __init__(
        self,
        outline: Outline,
        options: TearOptions,
        grips: Planar,
        guide: Planar | None,
        towards: float = 1.0,
    ) -> None:
        """`towards` is 1 if the left half comes to the viewer, and else -1."""
        self.grips, self._towards, self._scale = grips, towards, outline.scale
        self._curving = CURVING * outline.scale * PAPERS[options.preset].bend
        random = np.random.default_rng([options.seed, 1])
        line = _line_between(outline, grips, random) if guide is None else guide
        line = extended(line, line[-1] - line[-2], outline)
        self.crack: Crack = roughen(
            CrackProgress(line, np.zeros(1)), outline, options, random, WIDE_SPACING
        )
        points = self.crack.points
        self.heading, self.last = (
            complex(np.exp(1j * np.angle(points[-1] - points[0]))),
            len(points) - 1,
        )
        beside = ((grips - points[abs(points[:, None] - grips).argmin(0)]) / self.heading).imag
        if not beside[0] < 0 < beside[1]:
            raise MotionsmithError("The tear does not pass between the hands: put one on each side")
        paper = outline.points / self.heading
        self.length, self._top, self._width = (
            np.ptp(paper.real),
            paper.real.min(),
            np.ptp(paper.imag),
        )
        strays = abs(np.angle(self.crack.headings / self.heading)).max()
        self._opening = float(np.clip(0.85 - strays, 0, OPENING))

    def taut(self, reached: float) -> float:
        torn_length = reached / self.last * self.length
        return float(
            TAUT * series.smoothstep(0.5 + torn_length / (2 * TAUT_LENGTH * self._scale)) * 2 - TAUT
        )

    def half(self, flat: Planar, hand: int, reached: float, angle: float) -> Vectors:
        tip, side = series.at(self.crack.points, reached), 1 - 2 * hand
        length = max((tip / self.heading).real - self._top, 1e-6)
        marks = np.linspace(0, length, _HINGES)
        turns = angle * np.tanh(marks / self._curving) / np.tanh(max(length / self._curving, 0.5))
        leans = np.maximum(np.tan(self._opening) - DROOP * marks / self._width * 1.5, -0.3)
        return bend(
            flat,
            complex(tip),
            -self.heading,
            marks,
            side * self._towards * turns,
            -side * np.arctan(leans),
        )

    def grips_at(self, reached: float, angle: float) -> Vectors:
        return np.vstack([self.half(self.grips[n : n + 1], n, reached, angle) for n in (0, 1)])

    def shape(
        self, flat: Planar, piece: Indices, reached: float, angle: float, sag: float
    ) -> Vectors:
        tip, marks = (
            complex(series.at(self.crack.points, reached)),
            np.linspace(0, self.length, _HINGES),
        )
        shape = bend(flat, tip, self.heading, marks, sag * np.tanh(marks / (2 * self._curving)))
        for hand in 0, 1:
            own = (piece == 1 - hand) & (((flat - tip) / self.heading).real < 0)
            shape[own] = self.half(flat[own], hand, reached, angle)
        return shape

    def pulled(self, apart: Floats) -> tuple[Floats, Floats]:
        """How far it has torn and how far the halves turn, for hands that are so far apart."""
        marks, spans = self._spans
        reached = np.maximum.accumulate(
            np.interp(
                apart - max(apart[0] - spans[0], 0) * np.exp(-np.arange(len(apart)) / 10),
                spans,
                marks,
            )
        )
        angles = np.array([self.taut(each) for each in reached])
        slack = (apart < np.interp(reached, marks, spans) - 1e-4 * self._scale) & (reached > 0)
        for frame in np.flatnonzero(slack):
            may_pause()
            tried = np.linspace(0, angles[frame], 7)
            found = np.maximum.accumulate([self._span(reached[frame], each) for each in tried])
            angles[frame] = np.interp(apart[frame], found, tried)
        return reached, angles

    @cached_property
    def _spans(self) -> tuple[Floats, Floats]:
        marks = np.linspace(0, self.last, 80)
        spans = np.maximum.accumulate([self._span(each, self.taut(each)) for each in marks])
        return marks, spans + np.linspace(1e-6, 1e-4, len(marks)) * self._scale

    def _span(self, reached: float, angle: float) -> float:
        return float(np.linalg.norm(np.diff(self.grips_at(reached, angle), axis=0)))


def _usual_grips(
    outline: Outline, space: Space, guide: Planar | None, apart: float = 0.0
) -> Planar:
    """The spots of paper that are nearest to either side of where the tear starts."""
    heading, scale = space.downward, outline.scale
    if guide is None:
        paper = outline.points / heading
        start = heading * (paper.real.min() + 0.5j * (paper.imag.min() + paper.imag.max()))
    else:
        start, heading = guide[0], np.exp(1j * np.angle(guide[-1] - guide[0]))
    wanted = start + heading * (
        GRIP_DEPTH * scale + (apart or GRIP_APART * scale) * np.array([-1j, 1j])
    )
    spots = outline.spots(GRIP_DEPTH * scale / 3)
    if not len(spots):
        raise MotionsmithError("The sheet has no room for two hands: choose a wider one")
    return np.where(outline.contains(wanted), wanted, spots[abs(wanted[:, None] - spots).argmin(1)])


def _line_between(outline: Outline, grips: Planar, random: np.random.Generator) -> Planar:
    heading = np.exp(1j * np.angle(grips[1] - grips[0])) * -1j
    paper, shares = (outline.points - grips.mean()) / heading, np.linspace(0, 1, 60)
    along = paper.real.min() + np.ptp(paper.real) * shares
    wander = np.sin(np.outer(shares**1.5, (np.pi / 2, np.pi, 2 * np.pi))) @ (
        random.uniform(-1, 1, 3) * (1, 1, 0.5)
    )
    return np.asarray(grips.mean() + heading * (along + 1j * WANDER * outline.scale * wander))


def _axes(hands: Vectors, down: Vectors) -> Floats:
    """As columns: from the left hand to the right, down, and square to both."""
    across = vector.unit(hands[1] - hands[0])
    down = vector.unit(down - across * (down @ across))
    return np.column_stack([across, down, vector.cross(across, down)])


def _hanging(places: Vectors, down: Vectors, space: Space, length: float) -> Vectors:
    """(frames, 3): the sheet swings about the line between the hands, and the air slows it."""
    steps = int(np.ceil(120 / space.fps))
    moments, dt = np.arange(steps * (len(places) - 1) + 1) / steps, 1 / (steps * space.fps)
    hands = series.at(places.reshape(-1, 6), moments).reshape(-1, 2, 3)
    bob = before = hands[0].mean(0) + 0.6 * length * down
    downs: list[Vectors] = []
    for pair in hands:
        middle = pair.mean(0)
        free = (
            bob
            + (bob - before) * np.exp(-AIR_DRAG * dt)
            - _GRAVITY * dt**2 * space.up * bool(downs)
        )
        free += (
            space.up
            * max(0.6 * space.floor + 0.4 * middle @ space.up - free @ space.up, 0)
            * bool(downs)
        )
        downs.append(_axes(pair, free - middle)[:, 1])
        before, bob = bob, middle + 0.6 * length * downs[-1]
    return np.array(downs[::steps])


def _parted(
    halves: _Halves,
    sheet: Sheet,
    hand: int,
    angle: float,
    turn: Floats,
    frames: int,
    let_go: float,
    space: Space,
) -> Vectors:
    """(frames, vertices, 3) from its grip: a half springs back, and swings down under its hand."""
    flat = np.append(sheet.points[sheet.piece == 1 - hand], halves.grips[hand])
    seconds, period = np.arange(frames) / space.fps, SWING_TIME * (halves.length / 0.3) ** 0.5

    def shape(kept: float) -> Vectors:
        may_pause()
        points = halves.half(flat, hand, halves.last, angle * kept)
        return np.asarray((points[:-1] - points[-1]) @ turn.T)

    swing = quat.to_rotation_vector(quat.between(vector.unit(shape(KEPT_CURL).mean(0)), -space.up))
    turns = quat.to_matrix(
        quat.from_rotation_vector(np.outer(settling(seconds, period, SWING_DAMPING), swing))
    )
    kept = 1 - (1 - KEPT_CURL) * settling(seconds, 0.7 * period, SWING_DAMPING)
    kept -= (KEPT_CURL - LYING_CURL) * settling(
        seconds - min(let_go, frames) / space.fps, 1.3 * period, 0.3
    )
    return np.array([shape(share) @ each.T for share, each in zip(kept, turns, strict=True)])
