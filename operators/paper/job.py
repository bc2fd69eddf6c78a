"""One sheet while it is torn: what every style is given, and what it answers with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object

from ...core import vector
from ...core.arrays import Floats, Planar
from ...core.paper import Outline, Tear, TearOptions
from ..common.transaction import Transaction
from ..scene.geometry.curves import read_curve
from ..scene.geometry.visibility import evaluated
from .edits import Edits
from .sources import PaperToTear


class Inputs(NamedTuple):
    source: Object | None = None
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
    guide: Planar | None = None

    @property
    def outline(self) -> Outline:
        return self.paper.flat.outline

    @property
    def to_sheet(self) -> Floats:
        """From the world, and into metres."""
        return np.asarray(np.diag([self.paper.metres] * 3 + [1]) @ np.linalg.pinv(self.world))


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
