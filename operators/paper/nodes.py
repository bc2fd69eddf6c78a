"""Adding shader nodes."""

from typing import Any

import bpy


def math_node(tree: Any, operation: str, location: tuple[float, float], a: Any, b: Any) -> Any:
    return add_node(tree, "Math", location, {0: a, 1: b}, operation=operation).outputs[0]


def add_node(
    tree: Any, kind: str, location: tuple[float, float], inputs: dict[Any, Any], **settings: Any
) -> Any:
    """Each input is a value, or a socket to link from."""
    node = tree.nodes.new(f"ShaderNode{kind}")
    node.location = location
    for setting, value in settings.items():
        setattr(node, setting, value)
    for key, value in inputs.items():
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, node.inputs[key])
        else:
            node.inputs[key].default_value = value
    return node
