"""Paper's material, and the pale rim of fibres that a tear bares."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material

from ...core.paper import Preset
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation, new_animation
from ..scene.geometry.materials import Colour, new_material, node_of

_CLOCK = "Tear Frame"
_FIBRES: Colour = (0.93, 0.91, 0.86)
_SURFACES: dict[Preset, tuple[Colour, float]] = {  # with the roughness
    Preset.NEWSPRINT: ((0.66, 0.63, 0.55), 0.9),
    Preset.OFFICE: ((0.78, 0.78, 0.77), 0.7),
    Preset.CARD: ((0.5, 0.33, 0.17), 0.8),
}
_COLUMN = 200  # between nodes in the editor


def paper_material(
    name: str,
    image: Image | None,
    preset: Preset,
    span: tuple[int, int],
    delay: int,
    transaction: Transaction,
) -> Material:
    material = transaction.created(new_material(name, *_SURFACES[preset]), name)
    surface, tree = node_of(material, "BSDF_PRINCIPLED"), not_none(material.node_tree)
    surface.inputs["Specular IOR Level"].default_value = 0.2
    if image:
        # Exporters find an image only if nothing stands between it and the surface.
        texture = _node(tree, "TexImage", (-400, 300), {}, image=image, extension="EXTEND")
        tree.links.new(texture.outputs["Color"], surface.inputs["Base Color"])
        tree.nodes.active = texture  # the one that Solid view shows
    tree.links.new(_tooth(tree), surface.inputs["Normal"])
    _add_rim(tree)
    _key_clock(tree, name, span, delay, transaction)
    return material


def with_rim(
    material: Material, span: tuple[int, int], delay: int, transaction: Transaction
) -> Material:
    """A copy that shows the mesh's `rim` from the frame in its `torn_at`."""
    has_rim = bool(material.node_tree and _CLOCK in material.node_tree.nodes)
    name = material.name if has_rim else f"{material.name} Torn"
    if material.node_tree and versions.uses_nodes(material):
        original: Any = material
        copy: Material = transaction.created(original.copy(), name)
        copy.use_fake_user = False
        copy.asset_clear()
    else:
        colour: Any = material.diffuse_color
        copy = transaction.created(new_material(name, colour[:3], material.roughness), name)
    tree = not_none(copy.node_tree)
    if _CLOCK not in tree.nodes:
        _add_rim(tree)
    _key_clock(tree, name, span, delay, transaction)
    return copy


def _tooth(tree: Any) -> Any:
    """The normal of paper's fine unevenness, without which a close-up looks like plastic."""
    place = _node(tree, "TexCoord", (-800, 0), {}).outputs["Generated"]
    grain = _node(tree, "TexNoise", (-600, 0), {"Vector": place, "Scale": 330.0, "Detail": 1.0})
    inputs = {"Height": grain.outputs[0], "Strength": 0.35, "Distance": 0.0003}
    return _node(tree, "Bump", (-400, 0), inputs).outputs[0]


def _add_rim(tree: Any) -> None:
    active = tree.nodes.active
    outputs = {tree.get_output_node(engine) for engine in ("CYCLES", "EEVEE")} - {None}
    x = min((node.location.x for node in tree.nodes), default=0)
    y = min((node.location.y for node in tree.nodes), default=0) - 500
    share, fibres = _rim_nodes(tree, x, y)
    for output in outputs:
        if not output.inputs["Surface"].links:
            continue
        surface = output.inputs["Surface"].links[0].from_socket
        alpha = surface.node.inputs.get("Alpha")
        shown = share
        if alpha and alpha.links:  # no fibres where a cut-out image has no paper
            shown = _math(tree, "MULTIPLY", (x + 6 * _COLUMN, y), share, alpha.links[0].from_socket)
        left, top = output.location
        mix = _node(tree, "MixShader", (left, top), {0: shown, 1: surface, 2: fibres})
        tree.links.new(mix.outputs[0], output.inputs["Surface"])
        output.location.x += _COLUMN
        # FBX export reads only a surface that is linked straight to an output, active or not.
        _node(tree, "OutputMaterial", (left, top - 200), {0: surface}, label="For Export")
        output.is_active_output = True
    tree.nodes.active = active


def _rim_nodes(tree: Any, x: float, y: float) -> tuple[Any, Any]:
    """The sockets of the rim's share of the surface, and of its shader."""

    def at(column: int, row: int) -> tuple[float, float]:
        return x + column * _COLUMN, y - row * 300

    rim = _node(tree, "Attribute", at(1, 0), {}, attribute_name="rim").outputs["Fac"]
    torn_at = _node(tree, "Attribute", at(1, 1), {}, attribute_name="torn_at").outputs["Fac"]
    clock = _node(tree, "Value", at(0, 1), {}, name=_CLOCK, label=_CLOCK).outputs[0]
    is_open = _math(tree, "GREATER_THAN", at(2, 1), clock, torn_at)

    # Generated coordinates are those of the flat sheet, so the fibres move with the paper.
    place = _node(tree, "TexCoord", at(0, 2), {}).outputs["Generated"]
    settings = {"Vector": place, "Scale": 260.0, "Detail": 4.0, "Roughness": 0.75, "Distortion": 1}
    tufts = _node(tree, "TexNoise", at(1, 2), settings).outputs[0]
    frayed = _math(tree, "MULTIPLY", at(2, 0), rim, tufts)
    edge = _node(tree, "MapRange", at(3, 0), {0: frayed, 1: 0.2, 2: 0.27}).outputs[0]
    share = _math(tree, "MULTIPLY", at(4, 0), edge, is_open)

    shade = _node(tree, "MapRange", at(2, 2), {0: tufts, 1: 0.25, 2: 0.55, 3: 0.75}).outputs[0]
    colour = _node(tree, "VectorMath", at(3, 2), {0: _FIBRES, 1: shade}, operation="MULTIPLY")
    bump = _node(tree, "Bump", at(3, 1), {"Height": tufts, "Strength": 0.6, "Distance": 0.0004})
    inputs = {"Color": colour.outputs[0], "Normal": bump.outputs[0]}
    return share, _node(tree, "BsdfDiffuse", at(4, 1), inputs).outputs[0]


def _key_clock(
    tree: Any, name: str, span: tuple[int, int], delay: int, transaction: Transaction
) -> None:
    """Keys, since a driver would not run where scripts are not trusted."""
    player = tree.animation_data or tree.animation_data_create()
    name = f"{name} Rim"
    if player.action and versions.curve_owner(player.action, versions.slot_of(player)):
        animation = Animation.of(player)
        if player.action.users > 1:  # the copied material shares it with the user's
            animation = animation.copy(name, transaction)
        else:
            transaction.created(player.action, name)
    else:
        animation = new_animation(name, tree, transaction)
    channel = tree.nodes[_CLOCK].outputs[0].path_from_id("default_value"), 0
    frames = np.array(span, float)
    keys.write(animation, frames + delay, [(channel, "", frames)])
    animation.curves()[channel].extrapolation = "LINEAR"
    versions.assign(player, *animation)


def _math(tree: Any, operation: str, location: tuple[float, float], a: Any, b: Any) -> Any:
    return _node(tree, "Math", location, {0: a, 1: b}, operation=operation).outputs[0]


def _node(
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
