"""What the user can choose about cleaning a clip, and about looping it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CleanUpOptions:
    smooth: bool = True
    level: bool = True
    lock_feet: bool = True


@dataclass(frozen=True)
class LoopOptions:
    in_place: bool = False
    only_gaits: bool = False
