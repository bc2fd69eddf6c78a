"""What each tool calls the bones."""

import re

from .figure import FINGERS

_CONVENTIONS = ("blender", "mixamo", "unreal", "max", "synty", "vrm")
# How a name is dressed in the middle, on the left and on the right.
_FORMS = {
    "blender": ("{}", "{}.L", "{}.R"),
    "mixamo": ("mixamorig:{}", "mixamorig:Left{}", "mixamorig:Right{}"),
    "unreal": ("{}", "{}_l", "{}_r"),
    "max": ("Bip01 {}", "Bip01 L {}", "Bip01 R {}"),
    "synty": ("{}", "{}_L", "{}_R"),
    "vrm": ("J_Bip_C_{}", "J_Bip_L_{}", "J_Bip_R_{}"),
}
_PARTS = {
    "hips": ("hips", "Hips", "pelvis", "Pelvis", "Hips", "Hips"),
    "shoulder": ("shoulder", "Shoulder", "clavicle", "Clavicle", "Clavicle", "Shoulder"),
    "neck": ("neck", "Neck", "neck_01", "Neck", "Neck", "Neck"),
    "upper_arm": ("upper_arm", "Arm", "upperarm", "UpperArm", "Shoulder", "UpperArm"),
    "forearm": ("forearm", "ForeArm", "lowerarm", "Forearm", "Elbow", "LowerArm"),
    "thigh": ("thigh", "UpLeg", "thigh", "Thigh", "UpperLeg", "UpperLeg"),
    "shin": ("shin", "Leg", "calf", "Calf", "LowerLeg", "LowerLeg"),
    "hock": ("hock", "Leg2", "calf_02", "HorseLink", "Hock", "LowerLeg2"),
    "foot": ("foot", "Foot", "foot", "Foot", "Ankle", "Foot"),
    "toe": ("toe", "ToeBase", "ball", "Toe1", "Ball", "ToeBase"),
}
_EXCEPTIONS = {
    "mixamo": {"head_end": "HeadTop_End", "toe_end": "Toe_End"}
    | {f"{finger}3_end": f"Hand{finger.title()}4" for finger in FINGERS},
    "max": {"toe_inner": "Toe0", "toe_outer": "Toe2"},
    "synty": {"toe_end": "Toes"},
}
_ROOTS = {"blender": "root", "unreal": "root", "max": "Bip01"}
_VRM_SPINE = ("Spine", "Chest", "UpperChest", "UpperChest2", "UpperChest3")


def names_of(keys, design, rng):
    """Key -> name."""
    if design.names == "nameless":
        numbers = rng.sample(range(len(keys)), len(keys))
        return {key: f"Bone.{n:03}" if n else "Bone" for key, n in zip(keys, numbers, strict=True)}
    return {key: _name(key, design) for key in keys}


def _name(key, design):
    convention = design.names
    part, _, side = key.partition(".")
    if part == "root":
        return _ROOTS.get(convention, "Root")
    if part.startswith("ik_"):
        return key.replace(".", "_").lower()
    name = _FORMS[convention][("", "L", "R").index(side)].format(_word(part, convention))
    if convention == "blender" and part.endswith("_twist") and design.twist == "chain":
        return name.replace("_twist", "") + ".001"  # as Rigify numbers a limb's segments
    # 3ds Max numbers toes from the inside, so the middle one is first only where it is alone.
    return name if design.feet == "talons" else name.replace("Toe1", "Toe0")


def _word(part, convention):
    is_lower = convention in ("blender", "unreal")
    if word := _EXCEPTIONS.get(convention, {}).get(part):
        return word
    if part in _PARTS:
        return _PARTS[part][_CONVENTIONS.index(convention)]
    if part.endswith("_end"):
        return _word(part.removesuffix("_end"), convention) + "_End"
    if part.endswith("_twist"):
        suffix = {"blender": "_twist", "unreal": "_twist_01"}.get(convention, "Twist")
        return _word(part.removesuffix("_twist"), convention) + suffix
    if match := re.fullmatch(r"([a-z]+)(\d)", part):
        return _numbered(match[1], int(match[2]), convention)
    return part if is_lower else part.title().replace("_", "").replace("Ik", "IK")


def _numbered(stem, n, convention):
    """A bone of the spine, the tail or a finger, counted from one."""
    title, later = stem.title(), n - 1 or ""
    if convention == "unreal":
        return f"{stem}_{n:02}"
    if convention == "synty":
        return f"{title}_{n:02}"
    if stem in FINGERS:
        return {
            "blender": f"{stem}.{n:02}" if stem == "thumb" else f"f_{stem}.{n:02}",
            "mixamo": f"Hand{title}{n}",
            "max": f"Finger{FINGERS.index(stem)}{later}",
            "vrm": f"{title.replace('Pinky', 'Little')}{n}",
        }[convention]
    if convention == "blender":
        return f"{stem}.{later:03}" if later else stem
    return _VRM_SPINE[n - 1] if (convention, stem) == ("vrm", "spine") else f"{title}{later}"
