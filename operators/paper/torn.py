"""The sheet's object, and all that belongs to it. Tearing again reuses the object."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Mesh, Object, Scene
from mathutils import Euler, Matrix

from ...core.errors import MotionsmithError
from ...core.rigs.spaces import is_identity
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.geometry.meshes import discard_mesh
from .edits import Edits
from .handles import discard_parts, parts_of
from .sheets import is_torn
from .sound import remove_sound

_OURS = "motionsmith_tear"  # marks the materials and images that a tear added


def earlier_result(
    scene: Scene, source: Object | None, fitted_to: Object | None = None
) -> Object | None:
    """An A4 sheet that was moved, or that was put there for another object, is left alone."""
    for obj in filter(is_torn, scene.objects):
        tear = stored.of(obj).tear
        if (
            obj.library
            or obj.override_library
            or (tear.source, tear.fitted_to) != (source, fitted_to)
        ):
            continue
        home = Matrix.LocRotScale(tear.home, Euler(tear.home_turn), [tear.home_scale] * 3)
        is_home = np.allclose(
            np.array(obj.matrix_basis), np.array(home), atol=1e-5
        ) and is_identity(Edits.of(obj).applied)
        if source or (tear.made_from == "A4" and not obj.parent and is_home):
            return obj
    return None


def find_image(name: str, transaction: Transaction) -> Image:
    """An image of the file by name, or else one from disk, which is packed."""
    if (image := bpy.data.images.get(name)) is not None:
        return image
    path = Path(bpy.path.abspath(name))
    try:
        image = transaction.created(bpy.data.images.load(str(path)), path.name)
    except RuntimeError:
        raise MotionsmithError(f'There is no image or file "{name}": choose one') from None
    if not image.depth:
        raise MotionsmithError(f'"{name}" is not a picture that Blender reads: choose another')
    if image.source == "FILE":
        image.pack()
    return mark(image)  # type: ignore[no-any-return]


def mark(block: Any) -> Any:
    block[_OURS] = True
    return block


def set_mesh(sheet: Any, mesh: Mesh, transaction: Transaction) -> None:
    if sheet.data != mesh:
        discard_mesh(sheet.data, transaction)
        transaction.on_success(lambda: setattr(sheet, "data", mesh))


def discard_sound(sheet: Object, transaction: Transaction) -> None:
    """Unless a duplicate of the sheet still plays it."""
    sound = stored.of(sheet).tear.sound
    sheets = filter(is_torn, transaction.scene.objects)
    if sound and sum(stored.of(obj).tear.sound == sound for obj in sheets) == 1:
        remove_sound(sound, transaction)


def clear(sheet: Any, transaction: Transaction) -> None:
    """Discard a sheet's hands, sound and materials, and the tears of its pieces."""
    if later := earlier_result(transaction.scene, sheet):
        clear(later, transaction)
        discard_mesh(later.data, transaction)
        transaction.on_success(lambda: bpy.data.objects.remove(later))
    discard_parts(sheet, stored.of(sheet).tear, transaction)
    discard_sound(sheet, transaction)
    if sheet.data.users > 1:
        return
    ours = {material for material in sheet.data.materials if material and material.get(_OURS)}
    transaction.on_success(sheet.data.materials.clear)
    transaction.on_success(lambda: _remove_unused(ours, transaction))


def set_hidden(obj: Object, hidden: bool) -> None:
    """A torn sheet goes with its hands."""
    tear = stored.of(obj).tear
    obj.hide_render = hidden
    for part in obj, *parts_of(tear):
        if part.name in bpy.context.view_layer.objects:  # type: ignore[union-attr]
            part.hide_set(hidden)


def _remove_unused(materials: set[Any], transaction: Transaction) -> None:
    for material in materials:
        if material.users:
            continue
        tree = material.node_tree
        for image in (getattr(node, "image", None) for node in tree.nodes):
            if image and image.get(_OURS):
                transaction.discard(image)
        transaction.discard_action(tree)
        bpy.data.materials.remove(material)
