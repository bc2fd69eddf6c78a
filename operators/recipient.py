"""The existing armature that imported takes go onto."""

from functools import cached_property
from pathlib import Path

from bpy.types import Object, Scene

from ..core.anatomy import detect
from ..core.errors import MotionsmithError
from .retargeting import Retargeter
from .scene import takes
from .scene.binding import OtherSkeletonError
from .scene.channels import Channels
from .scene.controls import deform_roles
from .scene.takes import Take
from .scene.transaction import Transaction


class Recipient:
    """The armature that gets the takes, and those of them that it cannot play as they are."""

    def __init__(self, obj: Object, scene: Scene, transaction: Transaction) -> None:
        self.object, self._scene, self._transaction = obj, scene, transaction
        self._has_controls = deform_roles(Channels(obj, ()), scene) is not None
        self.foreign: dict[Take, Retargeter] = {}

    def admit(self, take: Take, path: Path) -> Take:
        difference = "controls drive the bones"
        if not self._has_controls:
            try:
                return takes.for_armature(take, self.object)
            except OtherSkeletonError as error:
                difference = str(error)
        if not detect(take.capture.clip.skeleton).is_biped:
            raise MotionsmithError(
                f"'{path.name}' has another skeleton than \"{self.object.name}\", where "
                f"{difference}, and no pair of legs to retarget by: import it to a new armature"
            )
        self.foreign[take] = self._retargeter
        return take

    @cached_property
    def _retargeter(self) -> Retargeter:
        return Retargeter(self.object, self._scene, self._transaction)
