"""The roles that a user can see and correct."""

_SIDES = ("left", "right")


LEG_ROLES = [[f"{side}_{part}" for part in ("thigh", "shin", "foot", "toe")] for side in _SIDES]


ARM_ROLES = [[f"{side}_{part}" for part in ("upper_arm", "forearm", "hand")] for side in _SIDES]


ROLES = {
    role: role.replace("_", " ").title()
    for roles in (["hips"], *LEG_ROLES, *ARM_ROLES, ["head"])
    for role in roles
}
