"""What every style ends with: the sheet's shapes, its rim, and what is to be heard."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Vectors
from ..errors import MotionsmithError
from .crack import Crack
from .meshing import Sheet
from .noise import Perlin
from .outline import nearest

USUAL_VERTICES = 15_000
MOST_POSITIONS = 60_000_000  # vertices × frames: 0.7 GB of shape keys
MOST_RESOLUTION = 6.0
SLANT_LENGTH = 0.045  # metres of crack over which the bared fibres change sides
RAG_SIZE, RAGGEDNESS = 0.004, 0.6  # metres, and the share of their width that varies
NARROW, WIDENING = 0.3, 2.6  # of the usual rim: its least width, and what a full slant adds
WIDEST_RIM = NARROW + WIDENING


@dataclass(frozen=True, eq=False)
class Tear:
    sheet: Sheet
    positions: Vectors  # (frames, vertices, 3)
    rim: Floats  # (vertices,): 1 on the torn edge, falling past 0 where its exposed fibres end
    torn_at: Floats  # (vertices,): the frame, from 0, in which the nearest of the crack opens
    advances: Floats  # (frames,): metres of crack from each frame to the next, on an A4 sheet
    cone_sizes: Floats  # (frames,): the height of the bulge, likewise
    length: float  # metres
    is_through: bool
    rim_width: Floats | float = 0.0  # (vertices,): metres, at the nearest of the crack
    thumps: Floats | None = None  # (frames,): how hard it is hit, from 0 to 1
    warning: str = ""


@dataclass(frozen=True)
class Slant:
    """Paper parts on a slant through its thickness, baring fibres on one side or the other."""

    usual: float  # metres of them, on an A4 sheet
    bias: float = 0.0  # towards each crack's own piece, against about 1 for how much it varies
    least: float = NARROW


def torn(
    sheet: Sheet,
    cracks: Sequence[Crack],
    positions: Vectors,
    slant: Slant,
    scale: float,
    random: np.random.Generator,
) -> Tear:
    index, distance = nearest(sheet.points, np.concatenate([crack.points for crack in cracks]))
    piece, opens, torn_at = np.concatenate([_along(crack) for crack in cracks], axis=1)[:, index]
    along = series.lengths_along(np.concatenate([crack.points for crack in cracks]))[index] / scale
    noise = Perlin(random)
    lean = slant.bias + noise.layered(along / SLANT_LENGTH + 0.4j, 2, 0.4)
    lean *= np.where(sheet.piece == piece, 1, -1)
    rags = RAGGEDNESS * noise.layered(sheet.points / (RAG_SIZE * scale), 2, 0.7)
    width = slant.least + WIDENING * np.logaddexp(0, 5 * lean) / 5
    width = slant.usual * scale * (width + np.minimum(width, 0.7) * rags.clip(-0.7))
    lengths = np.sum([crack.lengths for crack in cracks], axis=0)
    return Tear(
        sheet,
        positions,
        (1 - distance / (2 * width)) * opens,  # below 0, it is right between far vertices too
        torn_at,
        np.diff(lengths, append=lengths[-1]) / scale,
        np.ptp(positions[..., 2], axis=1) / scale,
        float(lengths[-1]),
        all(crack.is_through for crack in cracks),
        width,
    )


def _along(crack: Crack) -> Floats:
    """Rows with a value for each point: its piece, whether it opens, and in which frame."""
    index, frames = np.arange(len(crack.points)), np.arange(len(crack.reached))
    # Of the frames in which the tip rests at a point, the last is the one that opens it.
    torn_at = np.interp(np.maximum(index, 1e-3), crack.reached + 1e-9 * frames, frames)
    opens = crack.is_through | (index < crack.reached[-1])
    return np.array([np.full(len(index), crack.piece), opens, torn_at])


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
