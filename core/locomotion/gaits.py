"""All that the library needs of one take, in a form that can be saved."""

import io
from dataclasses import dataclass, fields
from zipfile import BadZipFile

import numpy as np

from .. import body, vector
from ..anatomy import Anatomy
from ..arrays import Vectors
from ..clip import Clip
from ..contact.game_cycles import strafing_twist
from ..contact.limbs import Limbs
from ..contact.soles import Soles
from ..contact.strides import find_standing, looped, strides_of
from ..errors import MotionsmithError
from .cycle import Cycle, CycleExtractor
from .footfalls import by_gait
from .merging import merge_near

STEADY, USABLE = 0.17, 0.45  # flaws: good enough to keep, and good enough for want of better
NEAR_BEST, TURN_FLAW = 1.2, 0.15  # also kept: this times the least flaw, and this more per rad/s
LEAST_STRIDE, LEAST_TURN, MOST_TURN = 0.2, 0.5, 2.2  # m for a human, and radians, in one cycle
UPRIGHT = 0.5  # of a leg: the least height of the pelvis
MOST_CYCLES = 8


@dataclass(frozen=True, eq=False)
class Gaits:
    cycles: tuple[Cycle, ...]  # the most typical first
    standing: Cycle | None
    soles: Soles
    knees: Vectors  # (legs, 3), as `Limbs.seen_hinges` gives them
    floor: float  # the world height of a planted ball

    def to_bytes(self) -> bytes:
        cycles = [*self.cycles, *([self.standing] if self.standing else [])]
        arrays = {
            field.name: np.array([getattr(cycle, field.name) for cycle in cycles], np.float32)
            for field in fields(Cycle)
        }
        arrays |= {"flat": self.soles.flat, "ball": self.soles.ball, "knees": self.knees}
        arrays |= {} if self.soles.pads is None else {"pads": self.soles.pads}
        arrays["counts"] = np.array([len(self.cycles), self.floor])
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Gaits":
        """Raises ValueError if they are damaged."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as file:
                arrays = {name: file[name].astype(float) for name in file.files}
            columns = [arrays[field.name] for field in fields(Cycle)]
            cycles = [Cycle(*row) for row in zip(*columns, strict=True)]
            count, floor = int(arrays["counts"][0]), float(arrays["counts"][1])
            soles, knees = (
                Soles(arrays["flat"], arrays["ball"], pads=arrays.get("pads")),
                arrays["knees"],
            )
        except (OSError, EOFError, LookupError, BadZipFile) as error:
            raise ValueError("damaged gaits") from error
        return cls(tuple(cycles[:count]), next(iter(cycles[count:]), None), soles, knees, floor)


def find_gaits(clip: Clip, anatomy: Anatomy, name: str, may_lack: bool = False) -> Gaits:
    """The cycles and the standing in a take, which may be uncut, one loop, or in place."""
    if not anatomy.legs:
        raise MotionsmithError("Found no pair of legs to walk on: choose them under Bone Roles")
    played, contacts, strides = strides_of(clip, anatomy)
    twist = 0.0
    if strides and looped(clip, anatomy):
        track = vector.to_planar(body.pelvis(clip.world, anatomy))
        twist = strafing_twist(clip, anatomy, contacts.belt or track[-1] - track[0])
    extractor = CycleExtractor(played, anatomy, contacts, twist)
    cycles = [cycle for cycle in map(extractor.stride, strides) if _is_gait(cycle, anatomy)]
    kept = [each for group in by_gait(cycles, anatomy) for each in _best_of(group, anatomy)]

    frames = find_standing(played, anatomy, contacts)
    standing = extractor.standing(frames) if frames else None
    if not (kept or standing or may_lack):
        raise MotionsmithError(
            f'Clip "{name}" has neither a step of each foot nor any standing: '
            "use a walk, run, turn, side step, idle, stop or getting-up that was made for this rig "
            "and frame rate"
        )
    knees = Limbs.legs(anatomy).seen_hinges(played.world)
    return Gaits(tuple(kept), standing, contacts.soles, knees, float(np.median(contacts.floor)))


def _best_of(cycles: list[Cycle], anatomy: Anatomy) -> list[Cycle]:
    best = min(cycle.flaw for cycle in cycles)
    steady = [cycle for cycle in cycles if cycle.flaw <= _tolerance(cycle, best)]
    return merge_near(steady, anatomy)[:MOST_CYCLES]


def _is_gait(cycle: Cycle, anatomy: Anatomy) -> bool:
    """Not a crawl, a stumble or a shuffle on the spot."""
    forward, angular, lateral = cycle.velocity * cycle.period
    goes = np.hypot(forward, lateral) > LEAST_STRIDE * anatomy.scale or abs(angular) > LEAST_TURN
    upright = anatomy.is_animal or cycle.motion[0, anatomy.hips, 5] > UPRIGHT * anatomy.size
    return bool(goes and upright and cycle.flaw < USABLE and abs(angular) < MOST_TURN)


def _tolerance(cycle: Cycle, best: float) -> float:
    """A turn never closes well, yet is what its take was captured for."""
    return float(max(STEADY, NEAR_BEST * best) + TURN_FLAW * min(abs(cycle.velocity[1]), 1.0))
