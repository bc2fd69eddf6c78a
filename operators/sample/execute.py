"""What Add Sample does."""

from typing import Any

from bpy.types import Context

from ...core.samples import CLIP_NAMES, LIBRARY_NAMES
from ..common.transaction import Transaction
from ..locomotion import add_route
from .mannequin import add_mannequin


def add_sample(op: Any, context: Context, transaction: Transaction) -> str:
    rig = add_mannequin(context, transaction)
    if op.is_given("location"):
        rig.location = op.location
    if op.route:
        add_route(rig, rig.location, 1.0, transaction)
    return f"Added a mannequin: {len(CLIP_NAMES)} strips, {len(LIBRARY_NAMES)} library clips"
