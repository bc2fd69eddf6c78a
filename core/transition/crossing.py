"""A way from one take into the next, and making one of several."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Indices, Mask, Planar
from ..body import legs_of
from ..clip import Clip, concatenate
from ..contact.footing import Footing, measure_footing
from ..placement import Placement, place
from .take import Take

# What makes a plan a different one: its first support and how many there are; without steps,
# -1 and its frames; or the name of what it borrows.
Kind: TypeAlias = tuple[int, int] | str


@dataclass(frozen=True, eq=False)
class Crossing:
    last: int
    first: int
    bridge: Clip  # from cut to cut, in the first take's space
    placement: Placement  # of the second take
    floor: Floats  # (frames,): the height of a planted ball
    belt: Planar  # (frames - 1,): m/s of travel that in-place clips leave out
    footing: Footing | None  # None without legs
    kinds: tuple[Kind, ...] = ()  # of the plans that it is made of

    @property
    def frames(self) -> int:
        return len(self.bridge) - 1

    def delay(self, before: Take) -> int:
        """The frames by which the second take plays later than if it followed at once."""
        return self.frames - (len(before.clip) - 1 - self.last) - self.first

    @classmethod
    def along(
        cls, clip: Clip, floor: Floats | float, footing: Footing | None = None, belt: complex = 0j
    ) -> "Crossing":
        """One that only plays a clip."""
        return cls(
            0,
            0,
            clip,
            Placement(),
            floor + np.zeros(len(clip)),
            np.full(len(clip) - 1, belt),
            footing,
        )

    def at_rate(self, fps: float) -> "Crossing":
        """The same frames."""
        if (factor := fps / self.bridge.fps) == 1:
            return self
        footing = self.footing and replace(self.footing, slip=self.footing.slip * factor)
        return replace(
            self, bridge=replace(self.bridge, fps=fps), belt=self.belt * factor, footing=footing
        )

    def then(self, other: "Crossing", carriers: Indices) -> "Crossing":
        """`other` starts on this one's last frame, in the space of what this leads to."""
        footings = [each.footing for each in (self, other) if each.footing]
        lengths = [each.frames + 1 for each in (self, other) if each.footing]
        depths = [each.depth for each in footings if each.depth is not None]
        slip = (
            float(np.average([each.slip for each in footings], weights=lengths))
            if footings
            else 0.0
        )
        return Crossing(
            self.last,
            other.first,
            concatenate(self.bridge[:-1], place(other.bridge, self.placement, carriers)),
            self.placement @ other.placement,
            np.r_[self.floor[:-1], other.floor + self.placement.shift[2]],
            np.r_[self.belt, other.belt * np.exp(1j * self.placement.turn)],
            Footing(slip, max(depths, default=None)) if footings else None,
            self.kinds + other.kinds,
        )


def by_way_of(into: Crossing, middle: Take, out: Crossing, carriers: Indices) -> Crossing:
    """`middle` is placed already, and begins where `into` ends."""
    clip, floor = (
        middle.clip[: out.last + 1],
        np.linspace(into.floor[-1], out.floor[0], out.last + 1),
    )
    played = Crossing.along(clip, floor, belt=middle.belt)
    return replace(into, placement=Placement()).then(played, carriers).then(out, carriers)


def footing_of(
    bridge: Clip, take: Take, floor: Floats, belt: Planar, planted: Mask | None = None
) -> Footing | None:
    """For the soles of that take."""
    if not take.contacts:
        return None
    legs, soles = legs_of(bridge, take.anatomy), take.contacts.soles
    return measure_footing(legs, take.anatomy, soles, floor[:, None], bridge.fps, planted, belt)
