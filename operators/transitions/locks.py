"""A locked seam is never made anew, so it is refused where it would no longer fit."""

import numpy as np

from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from ...core.placement import Placement
from ...core.stations import Station
from ...core.transition import Take
from ...core.transition.directing import onto
from .members import Member, transition_name
from .reading import fingerprint
from .recipe import BuiltSeam

_ON_MARK, _ON_HEADING = 0.01, np.radians(1)  # m for a human, and radians


def ends_of(before: Member, after: Member, leaving: Floats, arriving: Floats) -> str:
    """A fingerprint of two rows of values. Repeats add up travel, so their length counts too."""
    rows = np.r_[leaving[before.source.keyed], arriving[after.source.keyed]].astype(np.float16)
    return fingerprint(rows, before.source.state.plays_once or before.source.state.length)


def require_same_ends(before: Member, after: Member, built: BuiltSeam) -> None:
    if all(m.link.clip and m.fingerprint == m.link.clip.source for m in (before, after)):
        return
    leaving = before.source.values(np.array([before.source.state.length - built.cut_end]))[0]
    arriving = after.source.values(np.array([built.cut_start]))[0]
    if ends_of(before, after, leaving, arriving) != built.ends:
        raise MotionsmithError(
            f'"{transition_name(before, after)}" is locked, but its clips have changed where '
            "it meets them: unlock it"
        )


def require_in_place(before: Member, after: Member, take: Take, place: Placement | Station) -> None:
    """`take` is all of the second member's."""
    take = take[round(after.first) :]
    place = onto(take, place) if isinstance(place, Station) else place
    miss = np.hypot(*(place.points(take.pelvis[0]) - after.placement.points(take.pelvis[0]))[:2])
    turn = abs(np.angle(np.exp(1j * (place.turn - after.placement.turn))))
    if miss > _ON_MARK * take.anatomy.scale or turn > _ON_HEADING:
        raise MotionsmithError(
            f'"{after.name}" would be {100 * miss:.0f} cm and {np.degrees(turn):.0f}° off its '
            f'place, since "{transition_name(before, after)}" is locked: unlock that'
        )
