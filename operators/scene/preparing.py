"""Making an armature ready for an operator."""

from bpy.types import Object

from ..common.transaction import Transaction
from .nla.covering import release_pose, uncover
from .rigs.renaming import follow_renames


def prepare(obj: Object, transaction: Transaction) -> None:
    """For any operator that reads or changes its animation."""
    if (data := obj.animation_data) and data.use_tweak_mode:
        transaction.change(data, "use_tweak_mode", False)
        transaction.notes.append(f'"{obj.name}" left tweak mode')
    follow_renames(obj, transaction)


def prepare_for_motion(obj: Object, transaction: Transaction) -> None:
    """For one that changes its motion, which Flatten's action would hide."""
    prepare(obj, transaction)
    uncover(obj, transaction)
    release_pose(obj, transaction)
