"""One sheet while it is torn: what every style is given, and what it answers with."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object

from ...core import vector
from ...core.arrays import Floats, Planar
from ...core.paper import Outline, Tear, TearOptions
from ..common.transaction import Transaction
from ..scene.geometry.curves import read_curve
from ..scene.geometry.visibility import evaluated
from ..scene.playing.stepping import world_matrices
from .edits import Edits
from .sources import PaperToTear


class Inputs(NamedTuple):
    source: Object | None = None
    carrier: Object | None = (
        None  # that the paper moves as: the sheet, or its source while it is new
    )
    piece: str = "LEFT"
    curve: Object | None = None
    reveal: Object | None = None
    projectile: Object | None = None
    image: str = ""
    behind: str = ""


@dataclass(frozen=True, eq=False)
class Job:
    sheet: Any
    paper: PaperToTear
    world: Floats  # the matrix of the space that the paper is flat in
    options: TearOptions
    frames: Floats  # the scene's, as its handles have them
    edits: Edits
    transaction: Transaction
    source: Object | None = None
    carrier: Object | None = (
        None  # that the paper moves as: the sheet, or its source while it is new
    )
    guide: Planar | None = None

    @property
    def outline(self) -> Outline:
        return self.paper.flat.outline

    @property
    def size(self) -> float:
        """The scale of its object."""
        return float(np.linalg.norm(self.world[:3, 2])) or 1.0

    @property
    def to_sheet(self) -> Floats:
        """From the world, and into metres."""
        return np.asarray(np.diag([self.paper.metres] * 3 + [1]) @ np.linalg.pinv(self.world))

    def to_sheet_on(self, frames: Floats) -> Floats:
        """The same on each of these, where that is on the current frame."""
        if not self.carrier:
            return np.tile(self.to_sheet, (len(frames), 1, 1))
        then = world_matrices([self.carrier], frames)[:, 0]
        return np.asarray(
            self.to_sheet @ np.array(self.carrier.matrix_world) @ np.linalg.pinv(then)
        )

    def until(self, last: float) -> "Job":
        """With more frames, if it has to have them for that one."""
        return replace(
            self, frames=np.arange(self.frames[0], max(self.frames[-1], np.ceil(last)) + 1)
        )


@dataclass(frozen=True, eq=False)
class Made:
    tear: Tear
    parts: list[Object] = field(default_factory=list)  # new, and not yet in a scene
    store: Callable[[Any], None] = lambda _data: None  # given the sheet's `tear`, at the end


def drawn(curve: Object, to_sheet: Floats, metres: float) -> Planar:
    """The curve as seen from straight above the sheet."""
    with evaluated([curve]) as depsgraph:
        line = read_curve(curve, depsgraph, metres, to_sheet.astype(np.float32))
    return vector.to_planar(line.points)
