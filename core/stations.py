"""Where a walk begins and ends, as transitions ask locomotion for one."""

from typing import NamedTuple, Protocol

from .clip import Clip
from .placement import Placement


class Station(NamedTuple):
    spot: complex  # of the pelvis, from above
    heading: float  # from +X
    moves: bool = False  # whether the body passes it, rather than stands there

    def placed(self, placement: Placement) -> "Station":
        return self._replace(spot=placement.spots(self.spot), heading=self.heading + placement.turn)


class Walk(NamedTuple):
    clip: Clip  # with some frames to spare at each end
    first: int  # the frames on which it is at its two stations
    last: int


class Walker(Protocol):
    @property
    def speeds(self) -> tuple[float, float, float]:
        """Its slowest, usual and fastest, in m/s."""

    def straight(self, speed: float, frames: int, floor: float) -> tuple[Clip, list[Station]]:
        """At a steady speed, which may be 0. `floor` is the height of a planted ball."""

    def frames(self, start: Station, end: Station, speed: float) -> int:
        """How long it takes from the one to the other."""

    def between(
        self, start: Station, end: Station, speed: float, floors: tuple[float, float], frames: int
    ) -> Walk:
        """In so many frames. It waits where it stands anyway, or else plays faster or slower."""
