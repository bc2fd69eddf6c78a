"""A strip of a chain while that is built: what was asked of it, and what is to become of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.arrays import Floats
from ...core.clip import Clip
from ...core.placement import Placement
from ..scene import stored
from ..scene.nla.listing import Located
from ..scene.nla.strips import whole_if_near
from .pins import Pin
from .reading import StripReader, timing
from .recipe import BuiltSeam, Link
from .restoring import Earlier


class Bridge(NamedTuple):
    """A seam, in the space of the clip before it. One that is kept from before has no clip."""

    built: BuiltSeam
    clip: Clip | None = None
    leaving: Floats | None = None  # the channel values that it starts from


@dataclass(eq=False)
class Member:
    at: Located
    link: Link
    source: StripReader
    pin: Pin
    earlier: Earlier | None
    last: float  # the part still played, in frames from the strip's start
    first: float = 0.0
    placement: Placement = field(default_factory=Placement)
    shift: float = 0.0  # frames that it moves by
    bridge: Bridge | None = None  # from the member before it
    fingerprint: str = ""  # of what its strip plays, or is trusted to

    @property
    def name(self) -> str:
        return self.source.state.name

    @property
    def start(self) -> float:
        """The frame on which its part begins, once joined."""
        return whole_if_near(self.source.state.frame_start + self.first + self.shift)

    @property
    def is_on_route(self) -> bool:
        """A baked walk belongs there."""
        return bool(stored.of(self.source.state.animation.action).route)

    @property
    def has_place(self) -> bool:
        return bool(self.pin.target or self.pin.placement or self.is_on_route)

    @property
    def due(self) -> float | None:
        """The shift that it must have: for its pin, or to be in step with what its walk follows."""
        if self.pin.frame is not None:
            return self.pin.frame - self.pin.cuts[0] - self.source.state.frame_start
        return 0.0 if stored.of(self.source.state.animation.action).keeps_time else None

    @property
    def is_same_action(self) -> bool:
        """As at the last build, or what has taken that one's place."""
        was, now = self.earlier and self.earlier.strip.action, self.source.state.action
        return bool(was and now in (was, stored.of(was).successor))

    @property
    def seems_unchanged(self) -> bool:
        """Without a look at its keys."""
        was, now = self.earlier and self.earlier.strip, self.source.state
        return bool(
            was
            and self.link.clip
            and (was.action, was.slot, timing(was)) == (now.action, now.slot, timing(now))
        )

    def follows(self, before: "Member") -> bool:
        """Whether the last build had a seam between these same two clips."""
        return bool(
            self.earlier
            and self.earlier.previous == before.at
            and self.is_same_action
            and before.is_same_action
        )


def transition_name(before: Member, after: Member) -> str:
    return f"{before.name} to {after.name}"
