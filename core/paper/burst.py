"""A sheet in a frame, with an object going through it.

Cracks run from the hit to the corners of a polygon round all that passes. Each flap bends about
lines parallel to its side of that, as far as the object pushes it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import vector
from ..arrays import Floats, Planar, Vectors
from ..errors import MotionsmithError
from ..pausing import may_pause
from .crack import WIDE_SPACING, Crack, evenly, ragged
from .fibres import FRINGE
from .folding import bend, profile
from .meshing import Spacing, Triangulate, build_sheet
from .options import PAPERS, TearOptions
from .outline import Outline, cross, nearest
from .result import WIDEST_RIM, Slant, Tear, require_room, torn
from .space import Space

ROOM = 0.6, 0.45, 0.3, 0.2, 0.12  # of the object's half width, left round it: the most that fits
LEAST_ROOM, FRAME = 0.012, 0.003  # metres: round a thin object at best; that the frame holds
FLAPS = 5, 8  # the fewest, and one more than the most
CLEARANCE, FRAYING = 0.0012, 0.006  # metres: from the object; that a flap may be wider than drawn
WIDEST_TURN, CURL = 3.0, 0.35  # radians; the share of its turn that is spread along a flap
KEPT = 0.6, 0.88  # of its widest turn, the least and the most that a flap keeps
SPRING_TIME, SPRING_DAMPING, AIR_DRAG = 0.3, 0.2, 1.2  # seconds; of critical; per radian
RUSTLE, HARD_HIT = 0.15, 2.0  # of a crack's loudness, for a flap's tip as fast; m/s
BALL = 0.4  # the usual one's radius, against the distance to the frame
SETTLING = 0.7  # seconds that are added for the flaps, if the object is too late for its frames
_RATE = 120  # steps a second
_HINGES, _BINS, _LEVELS = 160, 48, 8


def usual_ball(outline: Outline, frames: int) -> tuple[float, Vectors]:
    """Its radius and its path: from behind, a little upwards, through the sheet's widest part."""
    border = outline.border(FRAME * outline.scale)
    if not len(spots := outline.spots(FRAME * outline.scale)):
        raise MotionsmithError("The sheet has no room for a hole: choose a wider one")
    room = nearest(spots, border)[1]
    best = (room - 0.05 * abs(spots - spots.mean())).argmax()
    radius = BALL * float(room[best])
    return radius, vector.from_planar(spots[best]) + radius * np.outer(
        np.linspace(-4, 12, frames), (0.22, 0.12, 1)
    )


def burst(
    outline: Outline, body: Vectors, options: TearOptions, space: Space, triangulate: Triangulate
) -> Tear:
    """`body` is (frames, points, 3), close together all over the object.

    Of more frames than the options have, as many are kept as it needs to get through.
    """
    scale, random = outline.scale, np.random.default_rng([options.seed, 1])
    side = -np.sign(body[0, :, 2].mean()) or 1.0
    body = body * np.array([1, 1, side], np.float32)
    moments, spots, speed = _passing(outline, body)
    body = _until_past(
        body, moments, options.frames, np.ptp(spots.real) + np.ptp(spots.imag), space.fps
    )
    require_room(len(body), options.resolution)
    moments, spots = moments[moments < len(body) - 1], spots[moments < len(body) - 1]
    first = spots[moments <= moments.min() + 0.25].mean()
    corners, room = _hole(outline, spots, random)
    hit = complex(first + 0.25 * (corners.mean() - first))

    spacing, lines = WIDE_SPACING * scale / options.resolution, []
    for corner in corners:
        line = evenly(np.array([hit, corner]), spacing)
        most = np.minimum(0.25 * abs(line - hit), 0.35 * abs(line - corner))
        lines.append(ragged(line, scale, options, random, most))
    paper = PAPERS[options.preset]
    lip = (WIDEST_RIM * paper.rim + FRINGE) * scale * bool(options.thickness)
    pairs = zip(corners, np.roll(corners, -1), strict=True)
    flaps = [_Flap(hit, *pair, room * paper.bend, lip, scale) for pair in pairs]
    steps = int(np.ceil(_RATE / space.fps))
    times = np.arange(steps * (len(body) - 1) + 1) / steps
    grown = _grown(flaps, moments, spots, room, times)
    shown = grown[::steps]
    cracks = [
        Crack(*line, np.minimum(1.08 * shown, 1) * (len(line[0]) - 1), n)
        for n, line in enumerate(lines, 1)
    ]

    loops = [
        np.concatenate([a[0], b[0][::-1]])
        for a, b in zip(lines, [*lines[1:], lines[0]], strict=True)
    ]
    edge = min(0.3 * min(flap.curving for flap in flaps), abs(corners - hit).mean() / 24)
    edge = max(edge, abs(corners - hit).mean() / 36)
    sheet = build_sheet(
        outline, cracks, loops, Spacing.even_within(loops, edge, options.resolution), triangulate
    )
    positions = np.tile(vector.from_planar(sheet.points).astype(np.float32), (len(body), 1, 1))
    rustle, is_clear = np.zeros(len(body)), True
    for number, flap in enumerate(flaps, 1):
        turns = flap.turns(body, times, grown, space.fps * steps, random)[::steps]
        own, is_clear = sheet.piece == number, is_clear and not flap.was_entered
        for frame in np.flatnonzero(turns):
            may_pause()
            positions[frame, own] = flap.shape(sheet.points[own], shown[frame], turns[frame]) * (
                1,
                1,
                side,
            )
        rustle += abs(np.diff(turns, append=turns[-1])) * flap.length * shown

    result = torn(sheet, cracks, positions, Slant(paper.rim), scale, random)
    doubts = {
        "the object comes at such a slant that it goes through a flap": not is_clear,
        "the hole reaches the sheet's edge, which comes loose there": not outline.contains(
            corners
        ).all(),
    }
    thumps = np.zeros(len(body))
    thumps[int(moments.min())] = min(speed * space.fps / scale / HARD_HIT, 1) ** 0.5
    return replace(
        result,
        advances=result.advances + RUSTLE * rustle / scale,
        thumps=thumps,
        warning="; ".join(text for text, is_so in doubts.items() if is_so),
    )


def _passing(outline: Outline, body: Vectors) -> tuple[Floats, Planar, float]:
    """When and where its points go through the paper, and the first one's metres a frame."""
    is_past = body[..., 2] > 0
    if outline.contains(vector.to_planar(body[0, is_past[0]])).any():
        raise MotionsmithError("The object starts inside the sheet: start it farther off")
    frames, points = np.nonzero(is_past[1:] != is_past[:-1])
    before, after = body[frames, points].astype(float), body[frames + 1, points].astype(float)
    shares = before[:, 2] / (before[:, 2] - after[:, 2])
    spots = vector.to_planar(before + shares[:, None] * (after - before))
    if not (is_on := outline.contains(spots)).any():
        raise MotionsmithError("The object never goes through the sheet: key it so that it does")
    moments = (frames + shares)[is_on]
    return moments, spots[is_on], float((after - before)[is_on][moments.argmin(), 2])


def _until_past(body: Vectors, moments: Floats, frames: int, size: float, fps: float) -> Vectors:
    """Until it has first come to rest or got clear of the flaps."""
    is_done = body[..., 2].min(1) > 0.4 * size
    is_done[:-1] |= (body[1:] == body[:-1]).all((1, 2))
    is_done[: int(moments.min()) + 1], is_done[-1] = False, True
    if (past := int(is_done.argmax())) < frames:
        return body[:frames]
    return body.take(np.arange(past + round(SETTLING * fps)), 0, mode="clip")


def _hole(outline: Outline, spots: Planar, random: np.random.Generator) -> tuple[Planar, float]:
    """Its corners, anticlockwise, and the room that it leaves round the spots."""
    size = min(np.ptp(spots.real), np.ptp(spots.imag)) / 2
    border = outline.border(FRAME * outline.scale)
    # If nothing fits, its corners may be just off the paper, as under the feet of a runner.
    for share, may_reach_edge in [
        *((each, False) for each in ROOM),
        *((each, True) for each in ROOM[2:]),
    ]:
        room = share * max(size, LEAST_ROOM * outline.scale / ROOM[0])
        for angles in _sides(random):
            normals = np.exp(1j * angles)
            reach = (spots[:, None] * normals.conj()).real.max(0)
            reach += room * random.uniform(1, 1.25, len(angles))
            last, before = np.roll(normals, 1), np.roll(reach, 1)
            corners = 1j * (reach * last - before * normals) / cross(last, normals)
            held = corners[:, None] + FRAME * outline.scale * np.array([1, -1, 1j, -1j])
            is_open = abs(corners - np.roll(corners, 1)).min() > room
            is_held = outline.contains(held.ravel()).reshape(held.shape).all(1)
            if may_reach_edge:
                is_held |= nearest(corners, border)[1] < 1.8 * room
            if is_open and is_held.all():
                return corners, room
    width, height = (100 * (np.ptp(part) + 2 * room) for part in (spots.real, spots.imag))
    raise MotionsmithError(
        f"The object needs a hole of {width:.0f} by {height:.0f} cm, "
        "which reaches the frame: aim it at the middle, or make the sheet larger"
    )


def _sides(random: np.random.Generator) -> Iterator[Floats]:
    """The directions that a hole's sides could face. The last suit a rectangular frame."""
    for count in random.integers(*FLAPS, 12):
        yield (
            2
            * np.pi
            * (np.arange(count) + random.uniform(-0.17, 0.17, count) + random.random())
            / count
        )
    yield from (2 * np.pi * np.arange(count) / count for count in (8, 4))


def _grown(
    flaps: list["_Flap"], moments: Floats, spots: Planar, room: float, times: Floats
) -> Floats:
    """The hole's size at each time, against its last. It stays ahead of the object."""
    needed = np.max([(flap.outward(spots) + 0.8 * room) / flap.length for flap in flaps], axis=0)
    grown = np.zeros(len(times))
    np.maximum.at(grown, np.minimum(np.searchsorted(times, moments), len(times) - 1), 1.1 * needed)
    return np.minimum(np.maximum.accumulate(grown), 1)


class _Flap:
    def __init__(
        self, hit: complex, start: complex, end: complex, room: float, lip: float, scale: float
    ) -> None:
        self._hit, self._scale, self._inward = hit, scale, 1j * (end - start) / abs(end - start)
        self.length, self.was_entered = float(self.outward(np.array(start))), False
        self._sides = np.sort(((np.array([start, end]) - hit) / self._inward).imag)
        self.curving, self._lip = min(0.8 * room, 0.5 * self.length), lip
        self.reach = self.length + lip
        # For each turn, how high it has risen as seen from its root, at each distance from there.
        self._tried, marks = np.linspace(0, WIDEST_TURN, 200), np.linspace(0, 2 * self.reach, 160)
        distances = (np.arange(_BINS) + 0.5) / _BINS * self.reach
        curves = profile(marks, self._along(marks, self._tried[:, None]))
        self._risen = np.array([np.interp(distances, abs(c), np.angle(c)) for c in curves])

    def outward(self, spots: Planar) -> Floats:
        return np.asarray(-((spots - self._hit) / self._inward).real)

    def shape(self, flat: Planar, grown: float, turn: float) -> Vectors:
        marks = np.linspace(0, self.length, _HINGES)
        root = self._hit - self._inward * self.length * grown
        return bend(flat, root, self._inward, marks, self._along(marks, turn))

    def turns(
        self, body: Vectors, times: Floats, grown: Floats, rate: float, random: np.random.Generator
    ) -> Floats:
        """The object pushes it, and it springs back to a share of the most that it has had."""
        kept, period = random.uniform(*KEPT), SPRING_TIME * random.uniform(0.8, 1.25)
        spring = 2 * np.pi / (period * self._scale**0.5)
        lows, highs = body[..., 2].min(1), body[..., 2].max(1)
        turns, speed, widest = np.zeros(len(times)), 0.0, 0.0
        for n in np.flatnonzero(grown):
            may_pause()
            turn, frame = turns[n - 1], int(times[n - 1])
            speed += spring * (spring * (kept * widest - turn) - 2 * SPRING_DAMPING * speed) / rate
            speed /= 1 + AIR_DRAG * abs(speed) / rate
            turns[n] = np.clip(turn + speed / rate, 0, WIDEST_TURN)
            if lows[frame : frame + 2].min() < self.reach and highs[frame : frame + 2].max() > 0:
                start, step = body[frame], body[frame + 1] - body[frame]
                swept = self._swept(
                    *(start + step * (each - frame) for each in times[n - 1 : n + 1])
                )
                turns[n] = max(turns[n], self._pushed(swept, grown[n], turn))
            speed, widest = (turns[n] - turn) * rate, max(widest, turns[n])
        return turns

    def _swept(self, before: Vectors, after: Vectors) -> Vectors:
        """With where they were in between, of points so fast that they could skip it."""
        is_fast = abs(after - before)[:, 2] > self.reach / _LEVELS
        start, step = before[is_fast], (after - before)[is_fast]
        shares = (np.linspace(0.02, 1, _LEVELS)[:, None] * self.reach - start[:, 2]) / step[:, 2]
        return np.concatenate([after, (start + shares[..., None] * step)[abs(shares - 0.5) < 0.5]])

    def _along(self, marks: Floats, turn: Floats | float) -> Floats:
        shares = (1 - CURL) * (1 - np.exp(-marks / self.curving))
        return np.asarray(turn * (shares + CURL * np.minimum(marks / self.length, 1)))

    def _pushed(self, points: Vectors, grown: float, turn: float) -> float:
        """The least turn that has it clear of these."""
        length, clearance = self.length * grown, CLEARANCE * self._scale
        points = points[(points[:, 2] > 0) & (points[:, 2] < length + self._lip)]
        placed = (vector.to_planar(points) - self._hit) / self._inward
        seen = placed.real + length + 1j * points[:, 2]
        left, right = np.outer(self._sides, np.maximum(length - abs(seen), 0) / self.length)
        beside = np.maximum(left - placed.imag, placed.imag - right)
        seen = seen[
            (abs(seen) < length + self._lip + clearance)
            & (beside < FRAYING * self._scale + self._lip)
        ]
        # What comes round to its other side later does not open it.
        seen = seen[(seen.real > 0) | (np.angle(seen) < turn + 0.7)]
        if not len(seen):
            return 0.0
        needed, bins = np.zeros(_BINS), np.minimum(abs(seen) / self.reach * _BINS, _BINS - 1)
        angles = np.angle(seen) + np.minimum(clearance, seen.imag) / abs(seen)
        np.maximum.at(needed, bins.astype(int), angles)
        spare = (self._risen - needed)[:, needed > 0].min(1)
        self.was_entered |= bool(spare[-1] < -0.1)
        return float(np.interp(0, np.maximum.accumulate(spare), self._tried))
