"""What the user can choose about flattening."""

from dataclasses import dataclass
from enum import Enum


class Travel(Enum):
    KEEP = "KEEP"
    ROOT = "ROOT"
    IN_PLACE = "IN_PLACE"


@dataclass(frozen=True)
class FlattenOptions:
    travel: Travel = Travel.KEEP
    tolerance: float = 0.0  # metres; 0 keeps every key
    # What goes onto the root. The rest stays with the body.
    forward: bool = True
    sideways: bool = True
    height: bool = True
    turning: bool = True
