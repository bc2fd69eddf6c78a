"""The roles that a user can see and correct.

The first pair of legs is the hindmost. Those before it are numbered from 2, as "left_thigh_2".
"""

import re
from collections.abc import Iterable

_SIDES, _LEG_PARTS = ("left", "right"), ("thigh", "shin", "foot", "toe")
_FURTHER_LEG = re.compile(rf"(?:left|right)_(?:{'|'.join(_LEG_PARTS)})_([2-9]|[1-9][0-9])")


def pair_roles(number: int) -> list[list[str]]:
    """Of the left and the right leg of one pair."""
    suffix = f"_{number}" * (number > 1)
    return [[f"{side}_{part}{suffix}" for part in _LEG_PARTS] for side in _SIDES]


LEG_ROLES = pair_roles(1)
ARM_ROLES = [[f"{side}_{part}" for part in ("upper_arm", "forearm", "hand")] for side in _SIDES]
ROLES = {
    role: role.replace("_", " ").title()
    for roles in (["hips"], *LEG_ROLES, *ARM_ROLES, ["head"])
    for role in roles
}


def is_role(name: str) -> bool:
    return name in ROLES or bool(_FURTHER_LEG.fullmatch(name))


def label_of(role: str) -> str:
    return role.replace("_", " ").title()


def count_pairs(roles: Iterable[str]) -> int:
    """As far as the last pair of legs that any of these is of; at least 1."""
    return max((int(found[1]) for found in map(_FURTHER_LEG.fullmatch, roles) if found), default=1)


def leg_roles(roles: Iterable[str]) -> list[list[str]]:
    """For each leg of those pairs."""
    return [leg for number in range(1, count_pairs(roles) + 1) for leg in pair_roles(number)]
