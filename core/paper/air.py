"""A sheet that two hands hold by its top edge, and pull towards and away from the viewer.

Each half curves away from the crack's tip, and the rest hangs below that. How far the hands are
apart says how far it has torn; where they are says where it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Planar, Vectors
from ..errors import MotionsmithError
from ..pausing import may_pause
from .flutter import flutter
from .folding import settling
from .halves import CURVING, GRIP_APART, GRIP_DEPTH, Halves
from .hands import TURNING_TIME, tugs
from .meshing import Sheet, Spacing, Triangulate, build_sheet
from .options import PAPERS, Drop, TearOptions
from .outline import Outline
from .result import Slant, Tear, require_room, torn
from .space import Space

EDGE = 0.004  # metres between vertices
TAIL_CURL = 0.3  # radians, of what hangs
KEPT_CURL, LYING_CURL = 0.3, 0.1  # the share of its turn that a half keeps in the hand, and let go
PARTLY, DROPPING_TIME = 0.68, 0.45  # of the way across; of the frames, if a piece has yet to fall
LIFTING_TIME, OVERSHOOT = 0.18, 0.15  # of the frames; of the hands' distance, once it gives way
SWING_TIME, SWING_DAMPING, AIR_DRAG = 0.8, 0.45, 6.0  # seconds; of a half; per second
_GRAVITY = 9.81


@dataclass(frozen=True, eq=False)
class Holding:
    places: Vectors  # (frames, 2, 3): of the left hand and the right
    let_go: tuple[int | None, int | None] = None, None  # frames


def usual_holding(
    outline: Outline, options: TearOptions, space: Space, guide: Planar | None
) -> Holding:
    """A sheet that does not hang yet is first lifted until it can."""
    halves = Halves(outline, options, _usual_grips(outline, space, guide), guide)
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
    if vector.length(places[:, 1] - places[:, 0]).min() < 1e-3 * scale:
        raise MotionsmithError("The hands touch: move them apart, each to its side")
    grips = vector.to_planar(places[0])
    is_on = outline.contains(grips).all() and abs(places[0, :, 2]).max() < 0.02 * scale
    if is_on and ((grips.mean() - outline.points.mean()) / (grips[1] - grips[0])).imag < 0:
        # They are crossed, as seen from the edge that they are near.
        holding = Holding(places := places[:, ::-1], holding.let_go[::-1])
        grips = grips[::-1]
    apart = vector.length(places[:, 1] - places[:, 0])
    grips = grips if is_on else _usual_grips(outline, space, guide, apart[0] / 2)
    towards = np.sign(np.diff(places[apart.argmax(), ::-1, 2])[0]) or 1
    halves = Halves(outline, options, grips, guide, towards)
    reached, angles = halves.pulled(apart - (spare := max(apart[0] - abs(grips[1] - grips[0]), 0)))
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
        let_go = max((np.inf if (at := holding.let_go[hand]) is None else at) - parted, 0)
        swung = _parted(halves, sheet, hand, angles[parted], turn, len(later), let_go, space)
        slipped = (positions[parted, piece] - swung[0] - later[0]).mean(0)
        swung += (later + slipped)[:, None]
        if let_go < len(later) - 1:
            swung[int(let_go) :] = flutter(swung[int(let_go) :], turn[:, 2], space, scale, random)
        positions[parted:, piece] = swung
    result = torn(sheet, [crack], positions, Slant(PAPERS[options.preset].rim), scale, random)
    warning = f"the hands start {100 * spare:.0f} cm too far apart to touch the sheet"
    sizes = np.minimum(crack.lengths / scale, CURVING)
    return replace(result, cone_sizes=sizes, warning=warning * bool(spare > 0.02 * scale))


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
    halves: Halves,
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
