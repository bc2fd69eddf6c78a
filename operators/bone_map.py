"""Match Bones."""

from typing import TYPE_CHECKING

from bpy.types import Context

from .base import ArmatureOperator
from .options import source_property
from .scene.lookup import source_armature
from .scene.present import present
from .scene.transaction import Transaction


class MOTIONSMITH_OT_match_bones(ArmatureOperator):
    """Find the bone roles of the source and of the active armature, keeping any corrections"""

    bl_idname = "motionsmith.match_bones"
    bl_label = "Match Bones"
    __annotations__ = {"source": source_property()}
    if TYPE_CHECKING:
        source: str

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene.controls import open_as_posed
        from .scene.roles import find_anatomy

        target, scene = self.armature(context), present(context.scene)
        source, legless = source_armature(self.source, target), []
        for obj in source, target:
            rig = open_as_posed(obj, scene, transaction)
            if not find_anatomy(rig, [], transaction).is_biped:
                legless.append(f'"{obj.name}"')
        if legless:
            return f"Found no pair of legs on {' or '.join(legless)}: choose them in the bone map"
        return f'Matched the bones of "{source.name}" to "{target.name}"'


CLASSES = (MOTIONSMITH_OT_match_bones,)
