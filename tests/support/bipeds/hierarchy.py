"""What riggers and exporters do to a plain skeleton: other parents, and bones that move no skin."""

from dataclasses import replace

import numpy as np

from .figure import FINGERS, Bone
from .shapes import Y, Z

_LOOSE = {
    "loose_feet": ("foot",),
    "ik_export": ("hand",),
    "flat": ("thigh", "shoulder", "upper_arm"),
}
# The bones that get a leaf at their tail.
_ENDED = {
    "mixamo": ("head", "foot", "toe", "toe_inner", "toe_outer", *(f"{f}3" for f in FINGERS)),
    "synty": ("toe",),
}


def rigged(figure):
    """Key -> Bone, for the whole armature."""
    design = figure.design
    bones = {key: replace(bone) for key, bone in figure.bones.items()}
    root = _add_root(bones, design)
    _add_ends(bones, _ENDED.get(design.names, ()))
    for side in "LR":
        if design.names == "max":
            bones[f"shoulder.{side}"].parent = "neck"
            bones[f"thigh.{side}"].parent = "hips" if design.hierarchy == "split" else "spine1"
        for part in _LOOSE.get(design.hierarchy, ()):
            if bone := bones.get(f"{part}.{side}"):
                bone.parent = root
        if design.hierarchy == "ik_export":
            _add_controls(bones, figure, side, root)
        elif design.hierarchy == "flat":
            _add_strays(bones, side, root)
    if design.hierarchy == "split":
        bones["spine1"].parent = root
    if design.helpers:
        _add_helpers(bones, figure, root)
    return bones


def _marker(parent, at):
    return Bone(parent, at, at + 0.15 * Y, deforms=False)


def _end_of(figure, limb, side):
    return figure.bones[figure.last_bone(limb, side)].tail


def _add_root(bones, design):
    """Returns its key, or None: what would be its children are then all at the top."""
    if design.origin == "floor":
        bones["root"] = _marker(None, np.zeros(3))
    elif design.origin == "hips" and (design.names == "max" or design.hierarchy != "plain"):
        bones["root"] = _marker(None, bones["hips"].head)
    else:
        return None
    bones["hips"].parent = "root"
    return "root"


def _add_ends(bones, parts):
    parents = {bone.parent for bone in bones.values()}
    for key, bone in list(bones.items()):
        part, dot, side = key.partition(".")
        if part in parts and key not in parents:
            beyond = bone.tail + (bone.tail - bone.head) / 2
            bones[f"{part}_end{dot}{side}"] = Bone(key, bone.tail, beyond)


def _add_controls(bones, figure, side, root):
    bones[f"foot_ik.{side}"] = _marker(root, _end_of(figure, "leg", side))
    bones[f"knee_pole.{side}"] = _marker(root, bones[f"shin.{side}"].head - 0.5 * Y)
    bones[f"elbow_pole.{side}"] = _marker(root, bones[f"forearm.{side}"].head + 0.4 * Y)
    if foot := bones.get(f"foot.{side}"):
        foot.parent = f"foot_ik.{side}"


def _add_strays(bones, side, root):
    breast = bones[f"shoulder.{side}"].tail * (0.5, 1, 1) - 0.1 * Z
    bones[f"breast.{side}"] = Bone(root, breast, breast - 0.12 * Y)
    crest = bones[f"thigh.{side}"].head + 0.13 * Z - 0.05 * Y
    bones[f"pelvis.{side}"] = Bone(root, bones["hips"].head, crest)


def _add_helpers(bones, figure, root):
    bones["ik_foot_root"] = _marker(root, np.zeros(3))
    bones["ik_hand_root"] = _marker(root, np.zeros(3))
    bones["ik_hand_gun"] = _marker("ik_hand_root", _end_of(figure, "arm", "R"))
    for side in "LR":
        bones[f"ik_foot.{side}"] = _marker("ik_foot_root", _end_of(figure, "leg", side))
        bones[f"ik_hand.{side}"] = _marker("ik_hand_gun", _end_of(figure, "arm", side))
