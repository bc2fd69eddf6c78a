"""Copies of a character that share its meshes and its armature's data."""

from collections.abc import Mapping, Sequence
from typing import Any

from bpy.types import Collection, Object

from ..common.transaction import Transaction
from .playing.sources import drivers_of, inputs_of


def copy_character(
    objects: Sequence[Object], collection: Collection, suffix: str, transaction: Transaction
) -> dict[Object, Any]:
    """By original. The copies refer to each other where the originals do."""
    copies = {}
    for original in objects:
        copy: Any = original.copy()
        if copy.override_library:
            copy = copy.make_local(clear_liboverride=True)
        copies[original] = transaction.created(copy, f"{original.name[:50]} {suffix}")
        collection.objects.link(copy)
    for original, copy in copies.items():
        _point_to_copies(copy, copies)
        copy.matrix_parent_inverse = original.matrix_parent_inverse  # a new parent clears it
    return copies


def _point_to_copies(copy: Any, copies: Mapping[Object, Object]) -> None:
    """Its parent, modifiers, constraints and drivers."""
    holders = [copy, *copy.modifiers, *copy.constraints]
    holders += [target for each in copy.constraints for target in getattr(each, "targets", ())]
    holders += [target for curve in drivers_of(copy) for target in inputs_of(curve)]
    for holder in holders:
        for about in holder.bl_rna.properties:
            is_pointer = about.type == "POINTER" and not about.is_readonly
            if is_pointer and (old := getattr(holder, about.identifier)) in copies:
                setattr(holder, about.identifier, copies[old])
