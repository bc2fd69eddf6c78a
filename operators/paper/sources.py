"""The paper that a tear starts from: an A4 sheet, a mesh of the user's, or a torn piece."""

import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from ...core.paper.flat_sheet import FlatSheet
from ...core.paper.pieces import LEFT, RIGHT, Piece
from ...core.paper.result import require_room
from ..common.selection import require_no_edit_mode
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.geometry.visibility import evaluated
from .edits import Edits
from .mesh import find_nearest, read_sheet
from .own_sheet import plane_of, read_flat_sheet
from .sheets import is_torn


@dataclass(frozen=True, eq=False)
class PaperToTear:
    flat: FlatSheet
    metres: float  # to a unit of the sheet's space
    first: int  # the frame on which this tear starts
    heading: complex = -1j
    piece: Piece | None = None

    def frames(self, count: int, resolution: float) -> Floats:
        require_room(
            count + self.first - (self.piece.before.first if self.piece else self.first), resolution
        )
        return np.arange(count) + float(self.first)


def sheet_space(
    source: Object | None, metres: float, transaction: Transaction
) -> tuple[Floats, Floats]:
    """The sheet's world matrix, and the matrix from the source's space to its own in metres."""
    if source is None:
        return np.eye(4), np.eye(4)
    require_no_edit_mode(source)
    with evaluated([source]) as depsgraph:
        own = np.array(source.evaluated_get(depsgraph).matrix_world)
    world = (
        own @ Edits.of(source).applied if is_torn(source) else plane_of(source, own, transaction)
    )
    # Rounded as it will be stored, so that Update finds the same paper.
    return world, (metres * np.linalg.pinv(world) @ own).astype(np.float32).astype(float)


def paper_to_tear(
    made_from: str,
    source: Any,
    from_source: Floats,
    metres: float,
    first: int,
    transaction: Transaction,
) -> PaperToTear:
    if made_from == "A4":
        return PaperToTear(FlatSheet.a4(find_nearest), metres, first)
    if made_from == "MESH":
        return PaperToTear(read_flat_sheet(source, from_source, transaction), metres, first)
    before = stored.of(source).tear
    if before.style != "TABLE":
        raise MotionsmithError(
            f'"{source.name}" was not torn on a table: only such pieces tear again'
        )
    if not before.is_through:
        raise MotionsmithError(
            f'"{source.name}" is still in one piece: tear it with Tear Through first'
        )
    piece = Piece(read_sheet(source, metres), LEFT if made_from == "LEFT" else RIGHT, find_nearest)
    heading = piece.heading(cmath.rect(1, before.heading), before.first)
    return PaperToTear(piece.flat, metres, before.last, heading, piece)
