"""Choosing how an armature is read and written: bone by bone, or through its controls."""

from bpy.types import Object, Scene

from ....core.anatomy import detect_roles
from ....core.arrays import Floats, Mask
from ....core.errors import MotionsmithError
from ....core.skeleton import Skeleton
from .. import roles
from ..channels import Channels
from ..rig import Rig
from ..transaction import Transaction
from .body import Body
from .control_rig import ControlRig, unscaled
from .deform import deform_skeleton
from .wiring import Wiring


def open_rig(
    channels: Channels,
    scene: Scene,
    samples: Floats,
    animated: Mask,
    transaction: Transaction,
    *,
    arms: bool = False,
) -> Rig:
    """`samples` are rows of values: the usual one, then any that may set a switch otherwise.

    Hips and legs that cannot be driven are refused, and with `arms` those too.
    """
    wiring = Wiring(channels)
    if found := _constrained_body(channels, scene, samples[0], wiring, keep_corrections=True):
        body, _, detected = found
        _require_self_contained(body, wiring, arms)
        if not wiring.is_plain(body.bones[1:].tolist()):
            return ControlRig(
                channels, scene, samples, animated, wiring, body, detected, transaction, arms
            )
    return Rig(channels, scene, samples[0], animated)


def open_as_posed(obj: Object, scene: Scene, transaction: Transaction) -> Rig:
    """For looking at an armature as it stands, with no action in mind."""
    channels = Channels(obj, ())
    return open_rig(channels, scene, channels.current[None], channels.mask(()), transaction)


def deform_roles(channels: Channels, scene: Scene) -> tuple[Skeleton, dict[str, str]] | None:
    """A control rig's deform bones and the roles found among them; None for any other rig."""
    wiring = Wiring(channels)
    found = _constrained_body(channels, scene, channels.current, wiring, keep_corrections=False)
    return None if found is None or wiring.is_plain(found[0].bones[1:].tolist()) else found[1:]


def _constrained_body(
    channels: Channels, scene: Scene, usual: Floats, wiring: Wiring, *, keep_corrections: bool
) -> tuple[Body, Skeleton, dict[str, str]] | None:
    if not (wiring.constraints or wiring.driven or wiring.outside):
        return None
    whole = Rig(channels, scene, unscaled(channels, usual), channels.mask(())).skeleton
    deform = deform_skeleton(whole, wiring)
    detected = detect_roles(deform.skeleton)
    corrections = roles.corrections(channels.object) if keep_corrections else {}
    if not wiring.constraints and not set(corrections.values()) <= {*deform.skeleton.names}:
        return None
    anatomy, chosen = roles.corrected(channels.object, deform.skeleton, detected, corrections)
    if not anatomy.is_biped:
        return None
    return Body.of(whole, deform, chosen, wiring), deform.skeleton, detected


def _require_self_contained(body: Body, wiring: Wiring, arms: bool) -> None:
    """An action cannot key another object. Elsewhere, such a constraint acts on top of the keys."""
    limbs = body.anatomy.limbs[: None if arms else 2]
    for bone in wiring.upstream(body.bones[[j for limb in limbs for j in limb]].tolist()):
        for constraint in wiring.outside.get(bone, ()):
            raise MotionsmithError(
                f'"{wiring.object.name}" cannot be driven, because {wiring.describe(constraint)} '
                f'follows the object "{wiring.outside_targets(constraint)[0].name}": '
                "mute it, or aim it at a bone of the rig"
            )
