"""Strips that are peeled off a sheet that is stuck down.

All of a strip that is behind its front is bent about lines parallel to that, so it can neither
stretch nor meet itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from .. import series, vector
from ..arrays import Floats, Planar, Vectors
from ..errors import MotionsmithError
from ..pausing import may_pause
from .crack import Crack
from .flutter import flutter
from .folding import bend, profile, settling
from .hands import tugs
from .meshing import Spacing, Triangulate, build_sheet
from .options import PAPERS, Flap, TearOptions
from .outline import Outline, around, encloses
from .result import Slant, Tear, require_room, torn
from .space import Space
from .strips import Lane

CORE, PITCH = 0.0095, 0.0028  # metres: the radius at a roll's middle, and what each turn adds
CREASE = 0.026  # metres over which a strip that is held or hangs does most of its turning
EDGE = 0.25  # of the roll's radius: the spacing of vertices
SKEW = 0.04, 0.1  # radians by which a front is off square, at least and at most
HELD_ANGLE, FLATTEST = 2.45, np.pi - 0.12  # radians from the way that a strip lay
CURL = 1.6  # radians, of the end of a strip that hangs
LEAST_PULL = 0.5  # along the strip, for each metre that its tip is lifted
SWING_TIME, SWING_DAMPING = 0.7, 0.3  # seconds, for one that is let go
# Of its length, how far the usual handle takes a strip: one that tapers or not; right off.
STOPS_AT, COMES_OFF = (0.9, 0.97), 1.25
PEELING_TIME = 0.65  # of the frames, when a strip has yet to swing or fall
WIDER_RIM = Slant(0.0, bias=-0.9, least=1.0)  # the paper that stays is bared most
_HINGES = 512


@dataclass(frozen=True, eq=False)
class Strip:
    handle: Vectors  # (frames, 3)
    lane: Lane | None = None  # None to follow the handle, and taper
    width: float = 0.0  # of such a one
    let_go: int | None = None  # the frame, for one that is to hang


def usual_handle(lane: Lane, options: TearOptions, seed: int) -> Vectors:
    """(frames, 3). That of a strip that is to hang comes to rest early, and lets go then."""
    (start, end), scale = lane.span, lane.outline.scale
    wanted, most = (
        (lane.line[-1] / lane.heading).real,
        start + STOPS_AT[not lane.tapers] * (end - start),
    )
    comes_off = options.through or (lane.must_finish and wanted > most)
    stop = start + COMES_OFF * (end - start) if comes_off else min(wanted, most)
    hangs = options.flap is Flap.HANG
    times = np.linspace(0, 1, options.frames) / (PEELING_TIME if hangs else 1)
    peeled = tugs(seed, times) * (stop - start)
    lifted = np.maximum(peeled - (end - start), 0) * 0.6
    if not hangs:
        return vector.from_planar(lane.at(start + peeled), lifted)
    crease = _crease(options, scale)
    angles = HELD_ANGLE * series.smoothstep(peeled / (2 * crease))
    tips = np.array([_tip(each, angle, crease) for each, angle in zip(peeled, angles, strict=True)])
    first = lane.at(np.array(start))
    return vector.from_planar(first + lane.heading * tips.real, tips.imag)


def peel(
    outline: Outline,
    strips: Sequence[Strip],
    options: TearOptions,
    space: Space,
    triangulate: Triangulate,
) -> Tear:
    require_room(frames := len(strips[0].handle), options.resolution)
    paper, scale = PAPERS[options.preset], outline.scale
    peels = [
        _Peel(outline, strip, n, options, len(strips) == 1) for n, strip in enumerate(strips, 1)
    ]
    for one, other in permutations(peels, 2):
        shared = other.loop[encloses(around(one.loop), other.loop)]
        if outline.contains(shared).any():
            raise MotionsmithError(
                f"Strips {one.number} and {other.number} overlap: move them apart, or narrow them"
            )
    loops, cracks = [each.loop for each in peels], [c for each in peels for c in each.cracks]
    spacing = Spacing.even_within(loops, EDGE * _core(options, scale), options.resolution)
    sheet = build_sheet(outline, cracks, loops, spacing, triangulate)
    positions = np.tile(vector.from_planar(sheet.points).astype(np.float32), (frames, 1, 1))
    for each in peels:
        own = sheet.piece == each.number
        positions[:, own] = each.shapes(sheet.points[own], space)
    random = np.random.default_rng([options.seed, 1])
    result = torn(sheet, cracks, positions, replace(WIDER_RIM, usual=paper.rim), scale, random)
    # The front is heard coming unstuck even where no crack is on the paper, but not beyond that.
    fronts = np.sum([each.fronts for each in peels], axis=0)
    return replace(result, advances=np.diff(fronts, append=fronts[-1]) / scale)


class _Peel:
    def __init__(
        self, outline: Outline, strip: Strip, number: int, options: TearOptions, is_alone: bool
    ) -> None:
        self.number, self._strip, self._options = number, strip, options
        self._scale, random = outline.scale, np.random.default_rng([options.seed, 3, number])
        self._hangs, moved = options.flap is Flap.HANG, strip.handle - strip.handle[0]
        lane = strip.lane or self._following(outline)
        sides = lane.sides(options, random)
        strays = max(abs(np.angle(headings / lane.heading)).max() for _, headings in sides)
        skew = min(random.uniform(*SKEW), max(1.2 - strays, 0)) * random.choice([-1, 1])
        # A skewed roll drifts aside, where it would meet its neighbour.
        self._ahead = lane.heading * np.exp(1j * skew * is_alone)

        whole = np.concatenate([sides[0][0], sides[1][0][::-1]])
        crossings = series.at(closed := np.append(whole, whole[0]), outline.crossings(closed)[0])
        corners = outline.points[encloses(around(whole), outline.points)]
        paper = np.concatenate([whole[outline.contains(whole)], crossings, corners])
        self._start, end = np.sort((paper / self._ahead).real)[[0, -1]]
        # The handle's measure is the lane's, which a skewed front makes a little longer.
        stretch = (end - self._start) / np.ptp(lane.span)
        lead = np.maximum(lane.span[0] - (vector.to_planar(strip.handle[0]) / lane.heading).real, 0)
        pulled = (vector.to_planar(moved) / lane.heading).real - lead  # from when it is at the edge
        pulls = pulled * stretch + 1j * moved[:, 2].clip(0)
        peeled = self._taut(pulls, end - self._start) if self._hangs else pulls.real.clip(0)
        self.fronts = np.minimum(self._start + np.maximum.accumulate(peeled), end)
        if self.fronts[-1] - self._start < 0.005 * outline.scale:
            raise MotionsmithError(
                f"The handle of strip {number} does not pull it back: key it across the paper"
            )
        self._pulls, self._off = pulls, int(np.searchsorted(self.fronts, end))
        self.cracks = [self._crack(*side) for side in sides]
        self.loop = np.concatenate([self.cracks[0].points, self.cracks[1].points[::-1]])

    def shapes(self, flat: Planar, space: Space) -> Vectors:
        shapes = np.empty((len(self.fronts), len(flat), 3), np.float32)
        lengths, angles = self.fronts - self._start, self._angles(space) if self._hangs else None
        let_go = self._strip.let_go if self._off == len(lengths) else None
        curls = CURL * settling(
            (np.arange(len(lengths)) - (let_go or len(lengths))) / space.fps, SWING_TIME, 0.7
        )
        for frame, (front, length) in enumerate(zip(self.fronts, lengths, strict=True)):
            may_pause()
            if frame > self._off:  # it has come off, and goes with its handle
                carried = self._strip.handle[frame] - self._strip.handle[self._off]
                shapes[frame] = shapes[self._off] + np.maximum(carried, (-np.inf, -np.inf, 0))
                continue
            marks = np.linspace(0, length, _HINGES)
            if angles is None:
                turns = _rolled(marks, self._options, self._scale)
            else:
                turns = _creased(marks, angles[frame], _crease(self._options, self._scale))
                turns = _curled(marks, turns, curls[frame])
            shapes[frame] = bend(flat, front * self._ahead, -self._ahead, marks, turns)
        if (falls := max(self._strip.let_go or len(shapes), self._off)) < len(shapes) - 1:
            random = np.random.default_rng([self._options.seed, 4, self.number])
            falling = flutter(
                shapes[[falls] * (len(shapes) - falls)], space.up, space, self._scale, random
            )
            shapes[falls:] = (
                falling - np.minimum(falling[..., 2].min(1), 0)[:, None, None] * vector.Z
            )
        return shapes

    def _following(self, outline: Outline) -> Lane:
        """As far as the handle gets from where it started. A held tip goes about twice as far."""
        path = vector.to_planar(self._strip.handle)
        path = path[: abs(path - path[0]).argmax() + 1]
        line = path[0] + (path - path[0]) * (0.5 if self._hangs else 1)
        along = ((line - line[0]) * np.conj(line[-1] - line[0])).real
        onward = np.r_[True, np.diff(np.maximum.accumulate(along)) > 0]
        return Lane.of(outline, line[onward], self._strip.width, tapers=True)

    def _crack(self, points: Planar, headings: Planar) -> Crack:
        least = np.minimum.accumulate((points / self._ahead).real[::-1])[::-1]
        reached = np.interp(self.fronts, least, np.arange(len(points)))
        if self._off < len(reached):
            reached[self._off :] = len(points) - 1
        kept = int(reached[-1]) + 4  # what it does not reach is left to other strips
        return Crack(points[:kept], headings[:kept], reached, self.number)

    def _taut(self, pulls: Planar, most: float) -> Floats:
        """The least that has to be peeled for the tip to reach each pull."""
        lengths, angles = np.linspace(0, most, 120), np.linspace(0, FLATTEST, 48)
        crease = _crease(self._options, self._scale)
        tips = np.array([_tip(each, angles[:, None], crease) for each in lengths])
        # Each length's tips make an arc about its front. The pull is on the arc of the right one.
        # A tip that is only lifted would take the whole strip off, so it slips back instead.
        pulls = (
            np.maximum(pulls.real, LEAST_PULL * pulls.imag) + 1e-5 * self._scale + 1j * pulls.imag
        )
        offsets, arcs = pulls[:, None] - lengths, tips - lengths[:, None]
        reach = [
            np.interp(-np.angle(o + 1e-12j), -np.angle(a + 1e-12j), abs(a))
            for o, a in zip(offsets.T, arcs, strict=True)
        ]
        spare = np.maximum.accumulate(np.array(reach).T - abs(offsets), axis=1)
        return np.array([np.interp(0, row + 1e-12 * lengths, lengths) for row in spare])

    def _angles(self, space: Space) -> Floats:
        """Towards the handle while that holds it, and then as it hangs."""
        tried, crease = np.linspace(0, FLATTEST, 48), _crease(self._options, self._scale)
        angles = np.zeros(len(self.fronts))
        for frame, length in enumerate(self.fronts - self._start):
            arc = _tip(length, tried[:, None], crease) - length
            aim = self._pulls[frame] - length
            angles[frame] = np.interp(-np.angle(aim + 1e-12j), -np.angle(arc + 1e-12j), tried) * (
                length > 0
            )
        if (let_go := self._strip.let_go) is not None and let_go < len(angles) <= self._off:
            along, out = -(vector.to_planar(space.up) / self._ahead).real, -space.up[2]
            # Its crease keeps it open, where gravity does not close it again.
            hanging = min(np.angle(-(along + 0.35) + 1j * max(out + 0.2, 0.05)), FLATTEST)
            seconds = (np.arange(len(angles) - let_go)) / space.fps
            swing = settling(seconds, SWING_TIME * self._scale**0.5, SWING_DAMPING)
            swung = angles[let_go] + (hanging - angles[let_go]) * swing
            angles[let_go:] = FLATTEST - abs(FLATTEST - abs(swung))  # it bounces off the wall
        return angles


def _core(options: TearOptions, scale: float) -> float:
    return CORE * scale * PAPERS[options.preset].bend


def _crease(options: TearOptions, scale: float) -> float:
    return CREASE * scale * PAPERS[options.preset].bend


def _rolled(marks: Floats, options: TearOptions, scale: float) -> Floats:
    """A spiral whose curvature only grows towards the tip, which cannot cross itself."""
    pitch = max(PITCH * scale, 3 * options.thickness)
    radii = np.sqrt(_core(options, scale) ** 2 + pitch / np.pi * (marks[-1] - marks))
    return np.asarray(2 * np.pi / pitch * (radii[0] - radii))


def _creased(marks: Floats, angle: Floats | float, crease: float) -> Floats:
    return np.asarray(angle * np.tanh(marks / crease))


def _curled(marks: Floats, turns: Floats, curl: float) -> Floats:
    """Towards its tip, by as much of that as the wall leaves room for."""
    shares, curling = np.linspace(1, 0, 12), curl * np.linspace(0, 1, len(marks)) ** 4
    tips = profile(marks, turns + np.outer(shares, curling))[:, -1].imag
    return (
        np.asarray(
            turns + np.interp(0.03 * marks[-1], np.maximum.accumulate(tips), shares) * curling
        )
        if curl
        else turns
    )


def _tip(length: float, angle: Floats | float, crease: float) -> Planar:
    """From where it lay: along the strip + i height."""
    marks = np.linspace(0, length, 48)
    return np.asarray(length - profile(marks, _creased(marks, angle, crease))[..., -1].conj())
