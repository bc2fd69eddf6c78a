"""A whole tear, from hands to the shape of every frame."""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Planar, Vectors
from ..errors import MotionsmithError
from .cone import Cones, find_cones, lean_back, shape
from .course import follow, steer
from .crack import Crack, roughen
from .hands import Hand, require_usable
from .meshing import Sheet, Spacing, Triangulate, build_sheet
from .noise import Perlin
from .options import PAPERS, TearOptions
from .outline import Outline, nearest

USUAL_VERTICES = 15_000
MOST_POSITIONS = 60_000_000  # vertices × frames: 0.7 GB of shape keys
MOST_RESOLUTION = 6.0
STEEP_SQUEEZE = 0.4  # radians
SPRING_BACK = 8  # frames in which the cone flattens once the pieces have parted
SLANT_LENGTH = 0.045  # metres of crack over which the bared fibres change sides
RAG_SIZE, RAGGEDNESS = 0.004, 0.6  # metres, and the share of their width that varies


@dataclass(frozen=True, eq=False)
class Tear:
    sheet: Sheet
    positions: Vectors  # (frames, vertices, 3)
    rim: Floats  # (vertices,): 1 on the torn edge, falling to 0 where its exposed fibres end
    torn_at: Floats  # (vertices,): the frame, from 0, in which the nearest of the crack opens
    advances: Floats  # (frames,): metres of crack from each frame to the next, on an A4 sheet
    cone_sizes: Floats  # (frames,): the height of the bulge, likewise
    length: float  # metres
    is_through: bool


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
    random = np.random.default_rng([options.seed, 1])
    if guide is None:
        progress = steer(outline, hands, options.through, random)
    else:
        progress = follow(outline, guide, hands, options.through)
    crack = roughen(progress, outline, options, random)
    cones = find_cones(crack, hands, outline.scale)
    spacing = Spacing(crack, cones, outline.scale, options.resolution)
    sheet = build_sheet(outline, crack, spacing, triangulate)
    positions = _animate(sheet, crack, cones, hands, PAPERS[options.preset].bend)

    lengths = series.at(series.lengths_along(crack.points), crack.reached)
    rim, torn_at = _rim(sheet, crack, PAPERS[options.preset].rim, outline.scale, random)
    return Tear(
        sheet,
        positions,
        rim,
        torn_at,
        np.diff(lengths, append=lengths[-1]) / outline.scale,
        positions[..., 2].max(1) / outline.scale,
        float(lengths[-1]),
        crack.is_through,
    )


def require_room(frames: int, resolution: float) -> None:
    if frames < 2:
        raise MotionsmithError("A tear takes at least 2 frames: give it more")
    if (
        resolution > MOST_RESOLUTION
        or frames * USUAL_VERTICES * max(resolution, 0.5) ** 2 > MOST_POSITIONS
    ):
        raise MotionsmithError(
            f"{frames} frames at resolution {resolution:g} would exhaust memory: lower one of them"
        )


def _animate(
    sheet: Sheet, crack: Crack, cones: Cones, hands: tuple[Hand, Hand], bend: float
) -> Vectors:
    frames = np.arange(len(crack.reached))
    parted = int(np.searchsorted(crack.reached, len(crack.points) - 1))
    held = 1 - series.smoothstep((frames - parted + 1) / SPRING_BACK)
    pulls = np.column_stack([hand.pull for hand in hands])
    pulls = pulls - pulls[np.minimum(frames, max(parted - 1, 0))]
    positions = shape(sheet.points, sheet.on_left, cones, held, pulls, bend)
    for frame in np.flatnonzero(-np.diff(cones.turns)[:, 0] * held > STEEP_SQUEEZE):
        lean_back(positions[frame], sheet.points, sheet.triangles)
    return positions


def _rim(
    sheet: Sheet, crack: Crack, usual: float, scale: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Paper parts on a slant through its thickness, baring fibres on one side or the other."""
    index, distance = nearest(sheet.points, crack.points)
    noise, along = Perlin(random), series.lengths_along(crack.points)[index] / scale
    slant = noise.layered(along / SLANT_LENGTH + 0.4j, 2, 0.4) * np.where(sheet.on_left, 1, -1)
    ragged = 1 + RAGGEDNESS * noise.layered(sheet.points / (RAG_SIZE * scale), 2, 0.7)
    width = usual * scale * (0.3 + 2.6 * np.logaddexp(0, 5 * slant) / 5) * ragged.clip(0.3)
    opens = crack.is_through | (index < crack.reached[-1])
    frames = np.arange(len(crack.reached))
    # Of the frames in which the tip rests at a point, the last is the one that opens it.
    torn_at = np.interp(index, crack.reached + 1e-9 * frames, frames)
    return np.clip(1 - distance / (2 * width), 0, 1) * opens, torn_at
