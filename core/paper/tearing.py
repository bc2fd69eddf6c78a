"""A tear on a table, from hands to the shape of every frame."""

from dataclasses import replace

import numpy as np

from .. import series, vector
from ..arrays import Floats, Mask, Planar, Vectors
from ..pausing import may_pause
from .cone import Cones, find_cones, lean_back, shape, spacing_for
from .course import follow, steer
from .crack import Crack, roughen
from .folding import bend
from .hands import Hand, require_usable
from .meshing import Sheet, Triangulate, build_sheet
from .options import PAPERS, TearOptions
from .outline import Outline
from .result import Slant, Tear, require_room, torn

STEEP_SQUEEZE = 0.4  # radians
SPRING_BACK = 8  # frames in which the cone flattens once the pieces have parted
CURL, CURLED = 0.45, 0.45  # radians that a parted piece then keeps, over this share of its width


def tear(
    outline: Outline,
    hands: tuple[Hand, Hand],
    options: TearOptions,
    triangulate: Triangulate,
    guide: Planar | None = None,
) -> Tear:
    """The hands' arrays give the number of frames. A guide comes from `fit_guide`."""
    require_usable(outline, hands)
    require_room(len(hands[0].turn), options.resolution)
    random, scale = np.random.default_rng([options.seed, 1]), outline.scale
    if guide is None:
        progress = steer(outline, hands, options.through, random)
    else:
        progress = follow(outline, guide, hands, options.through)
    crack = roughen(progress, outline, options, random)
    cones = find_cones(crack, hands, scale)
    paper, spacing = PAPERS[options.preset], spacing_for(crack, cones, scale, options.resolution)
    sheet = build_sheet(outline, [crack], [crack.left_side(scale)], spacing, triangulate, True)
    positions = _animate(sheet, crack, cones, hands, paper.bend)
    result = torn(sheet, [crack], positions, Slant(paper.rim), scale, random)
    return replace(result, rim=result.rim.clip(0))


def _animate(
    sheet: Sheet, crack: Crack, cones: Cones, hands: tuple[Hand, Hand], stiffness: float
) -> Vectors:
    frames = np.arange(len(crack.reached))
    parted = int(np.searchsorted(crack.reached, len(crack.points) - 1))
    held = 1 - series.smoothstep((frames - parted + 1) / SPRING_BACK)
    pulls = np.column_stack([hand.pull for hand in hands])
    pulls = pulls - pulls[np.minimum(frames, max(parted - 1, 0))]
    positions = shape(sheet.points, sheet.on_left, cones, held, pulls, stiffness)
    for frame in np.flatnonzero(-np.diff(cones.turns)[:, 0] * held > STEEP_SQUEEZE):
        lean_back(positions[frame], sheet.points, sheet.triangles)
    if crack.is_through:
        heading = np.exp(1j * np.angle(crack.points[-1] - crack.points[0]))
        curls = series.smoothstep((frames - parted) / (1.5 * SPRING_BACK))
        for piece, turn, side in zip((1, 0), cones.turns[-1], (-1j, 1j), strict=True):
            if (sheet.piece == piece).any():
                _curl(positions, sheet.piece == piece, heading * side * np.exp(1j * turn), curls)
    return positions


def _curl(positions: Vectors, piece: Mask, inward: complex, amounts: Floats) -> None:
    """A parted piece's torn edge rises from the table. It is otherwise flat where it does."""
    last = vector.to_planar(positions[-1, piece].astype(float))
    across = (last / inward).real
    reach = CURLED * np.ptp(across)
    marks = np.linspace(0, reach, 64)
    rising = np.flatnonzero(piece)[across < across.min() + reach]
    flat = vector.to_planar(positions[-1, rising].astype(float))
    for frame in np.flatnonzero(amounts):
        may_pause()
        turns = CURL * amounts[frame] * (marks / reach) ** 1.5
        moves = bend(flat, inward * (across.min() + reach), -inward, marks, turns)
        moves -= vector.from_planar(flat)
        now = vector.to_planar(positions[frame, piece].astype(float))
        turn = np.exp(1j * np.angle(np.vdot(last - last.mean(), now - now.mean())))
        positions[frame, rising] += vector.from_planar(vector.to_planar(moves) * turn, moves[:, 2])
