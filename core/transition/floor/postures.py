"""The postures through which a person gets down and up again, and the moves between them.

Directions are (ahead, left, up). A posture with a side has the left lead; the other is its mirror.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

Way: TypeAlias = tuple[float, float, float]


class Trunk(NamedTuple):
    """The way up the spine, and the way that the front faces."""

    up: Way
    front: Way = (1, 0, -0.5)


class Limb(NamedTuple):
    upper: Way
    lower: Way
    end: float | None = None  # degrees: a foot's pitch or a flat hand's yaw; None hangs loose

    @property
    def mirrored(self) -> "Limb":
        (a, b, c), (d, e, f) = self.upper, self.lower
        return Limb((a, -b, c), (d, -e, f), self.end)


@dataclass(frozen=True, eq=False)
class Posture:
    name: str
    trunk: tuple[Trunk, ...]  # pelvis, chest and head
    legs: tuple[Limb, ...]  # the leading one first. A hand's yaw is outwards.
    arms: tuple[Limb, ...]
    on: tuple[str, str]  # what bears weight on the leading side, and on the other
    has_side: bool = False

    @property
    def is_lying(self) -> bool:
        """Whether the trunk bears, which leaves the limbs free."""
        return all("hips" in each for each in self.on) or "chest" in self.on[0]


class Move(NamedTuple):
    start: Posture
    end: Posture
    seconds: float
    turn: float = 0.0  # degrees towards the leading side
    leaning_on: str = ""  # what the start rests on, and pushes off from until past half-way


def _both(limb: Limb) -> tuple[Limb, Limb]:
    return limb, limb.mirrored


def _bowed(*aheads: float) -> tuple[Trunk, ...]:
    """By the sine of each part's lean."""
    return tuple(Trunk((ahead, 0, (1 - ahead**2) ** 0.5)) for ahead in aheads)


def _reclined(*backs: float) -> tuple[Trunk, ...]:
    return tuple(Trunk((-back, 0, (1 - back**2) ** 0.5), (1, 0, 1)) for back in backs)


_KNEELING = Limb((-0.25, 0.08, -1), (-1, 0.02, 0.28), 80)
_PASSING = Limb((0.6, 0.35, -0.75), (-1, 0, 0.05), 90)
_PROPPING = Limb((0.05, 0.25, -1), (0.4, 0.1, -1), 5)
_LOOSE = Limb((0, 0.22, -1), (0.6, 0.05, -0.8))
_ON_KNEE = Limb((-0.1, 0.45, -0.85), (0.9, -0.05, -0.4))
_HAND, _SHIN, _SOLE = " wrist fingers", " knee toes", " heel toes"

PRONE = Posture(
    "prone",
    _bowed(1, 0.99, 0.92),
    _both(Limb((-1, 0.08, -0.1), (-1, 0.08, 0.25), 85)),
    _both(Limb((0.3, 0.9, -0.3), (0.9, -0.4, 0), -20)),
    ("hips chest" + _SHIN,) * 2,
)
SUPINE = Posture(
    "supine",
    _reclined(1, 1, 0.97),
    _both(Limb((1, 0.1, 0.15), (1, 0.1, -0.15))),
    _both(Limb((0.9, 0.4, -0.15), (0.9, 0.25, 0.1))),
    ("hips chest heel",) * 2,
)
READY = Posture(
    "ready to push up",
    _bowed(0.995, 0.95, 0.88),
    _both(Limb((-1, 0.08, -0.1), (-1, 0.08, 0.25), 85)),
    _both(Limb((-0.88, 0.42, 0.15), (0.25, 0, -0.95), 5)),
    ("hips" + _SHIN + _HAND,) * 2,
)
FOURS = Posture(
    "all fours", _bowed(0.99, 0.98, 0.85), _both(_KNEELING), _both(_PROPPING), (_SHIN + _HAND,) * 2
)
THREES = Posture(
    "a knee passing under the body",
    _bowed(0.97, 0.995, 0.87),
    (_PASSING, _KNEELING.mirrored),
    FOURS.arms,
    (_HAND, _SHIN + _HAND),
    has_side=True,
)
LUNGE = Posture(
    "a lunge",
    _bowed(0.55, 0.8, 0.55),
    (Limb((1, 0.22, 0.08), (-0.35, -0.08, -1), 0), _KNEELING.mirrored),
    (_ON_KNEE, Limb((0.1, -0.2, -1), (0.4, -0.05, -1))),
    (_SOLE, _SHIN),
    has_side=True,
)
RISING = Posture(
    "rising over the front foot",
    _bowed(0.4, 0.62, 0.3),
    (
        Limb((0.8, 0.12, -0.58), (-0.35, 0, -0.93), 0),
        Limb((-0.45, -0.05, -0.9), (-0.9, 0, -0.45), 60),
    ),
    (Limb((-0.3, 0.3, -1), (0.5, 0, -0.8)), _LOOSE.mirrored),
    (_SOLE, "toes"),
    has_side=True,
)
RISING_BACK = replace(
    RISING,
    name="rising between the feet",
    trunk=_bowed(0.25, 0.42, 0.3),
    legs=(
        Limb((0.72, 0.1, -0.7), (0.05, 0, -1), 0),
        Limb((-0.15, -0.05, -1), (-0.85, 0, -0.5), 45),
    ),
)
KNEELING = Posture(
    "kneeling",
    _bowed(0.35, 0.55, 0.3),
    _both(Limb((0.3, 0.1, -1), (-1, 0.02, 0.28), 80)),
    _both(_LOOSE),
    (_SHIN, _SHIN),
)
ONE_KNEE = Posture(
    "a knee passing beside the body",
    _bowed(0.3, 0.45, 0.3),
    (_PASSING, Limb((0.1, 0.1, -1), (-1, 0, 0.28), 80)),
    _both(_LOOSE),
    ("", _SHIN),
    has_side=True,
)
HALF_KNEELING = Posture(
    "half kneeling",
    _bowed(0.25, 0.5, 0.25),
    (Limb((1, 0.18, 0.02), (-0.3, -0.05, -1), 0), _KNEELING.mirrored),
    (_ON_KNEE, _LOOSE.mirrored),
    (_SOLE, _SHIN),
    has_side=True,
)
RECLINING = Posture(
    "on the elbows",
    _reclined(0.97, 0.78, 0.3),
    _both(Limb((0.87, 0.15, 0.45), (0.85, 0.05, -0.5), -30)),
    _both(Limb((-0.25, 0.3, -0.95), (1, 0.1, -0.08), 15)),
    ("hips heel elbow wrist",) * 2,
)
SITTING = Posture(
    "sitting",
    (*_reclined(0.6), *_bowed(0.05, 0.1)),
    _both(Limb((0.8, 0.2, 0.55), (0.8, 0.05, -0.6), -20)),
    _both(Limb((-0.4, 0.35, -0.85), (0.05, 0.15, -1), 30)),
    ("hips heel wrist",) * 2,
)
SIDE_SITTING = Posture(
    "sitting on one hip",
    (
        Trunk((0, 0.55, 0.85), (0.9, 0.4, -0.2)),
        Trunk((0.2, 0.45, 0.85), (0.65, 0.75, -0.4)),
        Trunk((0.2, 0.3, 0.95), (0.55, 0.8, -0.3)),
    ),
    (Limb((0.75, 0.65, -0.08), (-0.4, -0.9, 0)), Limb((0.92, 0.3, -0.25), (-0.7, -0.7, 0.02))),
    (Limb((-0.15, 0.45, -0.9), (0.15, 0.45, -0.9), 70), Limb((0.6, 0, -0.8), (0.6, 0.7, -0.35))),
    ("hips knee" + _HAND, "knee"),
    has_side=True,
)
ON_SIDE = Posture(
    "on one side",
    (
        Trunk((1, 0, 0), (0, -1, 0)),
        Trunk((1, -0.1, 0.1), (0, -1, 0)),
        Trunk((1, -0.1, 0.2), (0, -1, -0.2)),
    ),
    (Limb((-0.95, -0.25, -0.05), (-1, 0.25, 0)), Limb((-0.8, -0.55, -0.15), (-0.95, 0.3, -0.15))),
    (Limb((0.85, -0.5, -0.05), (1, -0.1, 0)), Limb((-0.4, -0.85, -0.25), (0.55, -0.6, -0.55))),
    ("hips chest", ""),
    has_side=True,
)
ON_ELBOW = Posture(
    "on one elbow",
    (
        Trunk((0.95, -0.1, 0.25), (0, -0.95, -0.3)),
        Trunk((0.8, -0.3, 0.45), (0.1, -0.7, -0.7)),
        Trunk((0.7, -0.3, 0.6), (0.4, -0.5, -0.7)),
    ),
    (Limb((-0.35, -0.93, -0.08), (-1, 0.2, 0)), Limb((-0.15, -0.95, -0.35), (-1, 0.15, 0))),
    (Limb((0.05, 0.05, -1), (0.6, -0.8, 0), -40), Limb((0, -0.7, -0.7), (0.35, -0.1, -0.95), 0)),
    ("hips knee elbow wrist", _HAND),
    has_side=True,
)

MOVES = (
    Move(PRONE, READY, 0.65),
    Move(READY, FOURS, 0.8),
    Move(FOURS, THREES, 0.33),
    Move(THREES, LUNGE, 0.42, 0, "fingers"),
    Move(LUNGE, RISING, 0.65),
    Move(LUNGE, RISING_BACK, 0.7),
    Move(SUPINE, RECLINING, 0.6),
    Move(RECLINING, SITTING, 0.5),
    Move(SITTING, SIDE_SITTING, 0.65),
    Move(SIDE_SITTING, KNEELING, 0.6, 60, _HAND),
    Move(KNEELING, ONE_KNEE, 0.3),
    Move(ONE_KNEE, HALF_KNEELING, 0.3),
    Move(HALF_KNEELING, RISING, 0.6),
    Move(HALF_KNEELING, RISING_BACK, 0.65),
    Move(KNEELING, FOURS, 0.7),
    Move(SUPINE, ON_SIDE, 1.0, 180),
    Move(ON_SIDE, PRONE, 0.9),
    Move(ON_SIDE, ON_ELBOW, 0.8),
    Move(ON_ELBOW, FOURS, 0.8),
)
