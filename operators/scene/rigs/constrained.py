"""Whether constraints and drivers have a say in an armature's body."""

from dataclasses import dataclass

from bpy.types import Object, Scene

from ....core.anatomy import detect_roles
from ....core.arrays import Floats
from ....core.errors import MotionsmithError
from ....core.skeleton import Skeleton
from ..actions.channels import Channels
from . import roles
from .body import Body
from .deform import deform_skeleton
from .rig import Rig
from .wiring import Wiring


@dataclass(frozen=True, eq=False)
class ConstrainedBody:
    body: Body
    deform: Skeleton  # the bones that move the skin
    detected: dict[str, str]  # the roles found among those
    wiring: Wiring

    @property
    def is_plain(self) -> bool:
        """Whether those within the rig act only outside the body, as on a tail."""
        return self.wiring.is_plain(self.body.bones[1:].tolist())

    def require_self_contained(self, *, arms: bool) -> None:
        """An action cannot key another object. Off the limbs, one may act on top of the keys."""
        body, wiring = self.body, self.wiring
        limbs = body.anatomy.limbs[: None if arms else len(body.anatomy.legs)]
        for bone in wiring.upstream(body.bones[[j for limb in limbs for j in limb]].tolist()):
            for constraint in wiring.outside.get(bone, ()):
                raise MotionsmithError(
                    f'"{wiring.object.name}" cannot be driven, because {wiring.describe(constraint)} '
                    f'follows the object "{wiring.outside_targets(constraint)[0].name}": '
                    "mute it, or aim it at a bone of the rig"
                )


def constrained_body(
    channels: Channels, scene: Scene, usual: Floats, *, corrected: bool = True
) -> ConstrainedBody | None:
    """None for an armature without constraints and drivers, or without legs."""
    wiring = Wiring(channels)
    if not (wiring.constraints or wiring.driven or wiring.outside):
        return None
    whole = Rig(channels, scene, channels.unscaled(usual), channels.mask(())).skeleton
    deform = deform_skeleton(whole, wiring)
    detected = detect_roles(deform.skeleton)
    changes = roles.corrections(channels.object) if corrected else {}
    if not wiring.constraints and not set(changes.values()) <= {*deform.skeleton.names}:
        return None
    anatomy, chosen = roles.corrected(channels.object, deform.skeleton, detected, changes)
    if not anatomy.is_biped:
        return None
    return ConstrainedBody(
        Body.of(whole, deform, chosen, wiring), deform.skeleton, detected, wiring
    )


def has_controls(obj: Object, scene: Scene) -> bool:
    """Whether its body follows controls."""
    channels = Channels(obj, ())
    found = constrained_body(channels, scene, channels.current, corrected=False)
    return bool(found and not found.is_plain)
