"""The material of a thick sheet's torn edges, whose picture exporters take along."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Material

from ...core.paper import Preset
from ...core.paper.fibres import HEIGHT, WIDTH, torn_edge
from ..common.transaction import Transaction
from ..scene.geometry.materials import new_material, node_of
from . import torn
from .material import FIBRES
from .nodes import add_node, math_node


def edge_material(preset: Preset, transaction: Transaction) -> Material:
    name = "Torn Edge"
    image: Any = transaction.created(bpy.data.images.new(name, WIDTH, HEIGHT, alpha=True), name)
    image.pixels.foreach_set(torn_edge(FIBRES[preset]).astype(np.float32).ravel())
    image.pack()
    material = transaction.created(new_material(name, FIBRES[preset], 1.0), name)
    surface, tree = node_of(material, "BSDF_PRINCIPLED"), material.node_tree
    picture = add_node(tree, "TexImage", (-600, 300), {}, image=torn.mark(image)).outputs
    relief = {"Height": picture["Color"], "Strength": 0.5, "Distance": 0.0001}
    for socket, source in (
        ("Base Color", picture["Color"]),
        ("Alpha", math_node(tree, "ROUND", (-250, 100), picture["Alpha"], 0.0)),  # glTF's mask
        ("Normal", add_node(tree, "Bump", (-250, -100), relief).outputs[0]),
    ):
        surface.id_data.links.new(source, surface.inputs[socket])
    surface.inputs["Specular IOR Level"].default_value = 0.0
    return material
