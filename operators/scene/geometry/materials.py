"""Plain materials that look alike in the solid viewport and in renders."""

from typing import Any

import bpy
from bpy.types import Material, World

from .. import versions

Colour = tuple[float, float, float]  # linear RGB


def new_material(name: str, colour: Colour, roughness: float) -> Material:
    material = bpy.data.materials.new(name)
    material.diffuse_color = (*colour, 1.0)  # type: ignore[assignment]
    material.roughness = roughness
    inputs = node_of(material, "BSDF_PRINCIPLED").inputs
    inputs["Base Color"].default_value = (*colour, 1.0)
    inputs["Roughness"].default_value = roughness
    return material


def node_of(owner: Material | World, kind: str) -> Any:
    """A default node of a new material or world. Names are translated, so it is found by type."""
    return next(node for node in versions.node_tree(owner).nodes if node.type == kind)
