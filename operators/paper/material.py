"""Paper's material, and the pale rim of fibres that a tear bares."""

from typing import Any

import numpy as np
from bpy.types import Image, Material

from ...core.paper import Preset
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation, new_animation
from ..scene.geometry.materials import Colour, new_material, node_of
from .nodes import add_node, math_node

_CLOCK = "Tear Frame"
FIBRES: dict[Preset, Colour] = {
    Preset.NEWSPRINT: (0.86, 0.83, 0.75),
    Preset.OFFICE: (0.95, 0.94, 0.91),
    Preset.CARD: (0.86, 0.74, 0.56),
}
_SURFACES: dict[Preset, tuple[Colour, float]] = {  # with the roughness
    Preset.NEWSPRINT: ((0.66, 0.63, 0.55), 0.9),
    Preset.OFFICE: ((0.78, 0.78, 0.77), 0.7),
    Preset.CARD: ((0.5, 0.33, 0.17), 0.8),
}
_COLUMN = 200  # between nodes in the editor


def plain_material(
    name: str, image: Image | None, preset: Preset, transaction: Transaction
) -> Material:
    material = transaction.created(new_material(name, *_SURFACES[preset]), name)
    surface, tree = node_of(material, "BSDF_PRINCIPLED"), not_none(material.node_tree)
    surface.inputs["Specular IOR Level"].default_value = 0.2
    if image:
        # Exporters find an image only if nothing stands between it and the surface.
        texture = add_node(tree, "TexImage", (-400, 300), {}, image=image, extension="EXTEND")
        tree.links.new(texture.outputs["Color"], surface.inputs["Base Color"])
        tree.nodes.active = texture  # the one that Solid view shows
    tree.links.new(_tooth(tree), surface.inputs["Normal"])
    material.use_backface_culling = True  # or, from afar, a back would flicker through its front
    return material


def paper_material(
    name: str,
    image: Image | None,
    preset: Preset,
    span: tuple[int, int],
    delay: int,
    transaction: Transaction,
    has_back: bool = False,
) -> Material:
    """With `has_back`, a single surface is plain from behind."""
    material = plain_material(name, image, preset, transaction)
    material.use_backface_culling = False
    _add_rim(material.node_tree, preset, has_back)
    _key_clock(material.node_tree, name, span, delay, transaction)
    return material


def is_cut_out(material: Material) -> bool:
    """An image plane has its alpha linked, whether or not its picture has any."""
    nodes: Any = (
        material.node_tree.nodes if material.node_tree and versions.uses_nodes(material) else ()
    )
    alphas = [node.inputs["Alpha"] for node in nodes if node.type == "BSDF_PRINCIPLED"]
    for source in (link.from_node for alpha in alphas for link in alpha.links):
        if not (image := getattr(source, "image", None)):
            return True
        pixels = np.empty(len(image.pixels), np.float32)
        image.pixels.foreach_get(pixels)
        if image.channels == 4 and (pixels[3::4] < 0.5).any():
            return True
    return False


def with_rim(
    material: Material,
    span: tuple[int, int],
    delay: int,
    transaction: Transaction,
    preset: Preset = Preset.OFFICE,
    has_back: bool = False,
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
        _add_rim(tree, preset, has_back)
    _key_clock(tree, name, span, delay, transaction)
    return copy


def _tooth(tree: Any) -> Any:
    """The normal of paper's fine unevenness, without which a close-up looks like plastic."""
    place = add_node(tree, "TexCoord", (-800, 0), {}).outputs["Generated"]
    grain = add_node(tree, "TexNoise", (-600, 0), {"Vector": place, "Scale": 330.0, "Detail": 1.0})
    inputs = {"Height": grain.outputs[0], "Strength": 0.35, "Distance": 0.0003}
    return add_node(tree, "Bump", (-400, 0), inputs).outputs[0]


def _add_rim(tree: Any, preset: Preset, has_back: bool) -> None:
    active = tree.nodes.active
    outputs = {tree.get_output_node(engine) for engine in ("CYCLES", "EEVEE")} - {None}
    x = min((node.location.x for node in tree.nodes), default=0)
    y = min((node.location.y for node in tree.nodes), default=0) - 500
    share, fibres = _rim_nodes(tree, FIBRES[preset], x, y)
    if has_back:
        is_back = add_node(tree, "NewGeometry", (x + 4 * _COLUMN, y - 600), {}).outputs[
            "Backfacing"
        ]
        plain = add_node(
            tree, "BsdfDiffuse", (x + 4 * _COLUMN, y - 900), {"Color": (*_SURFACES[preset][0], 1)}
        ).outputs[0]
        fibres = add_node(
            tree, "MixShader", (x + 5 * _COLUMN, y - 300), {0: share, 1: plain, 2: fibres}
        ).outputs[0]
        share = math_node(tree, "MAXIMUM", (x + 5 * _COLUMN, y), share, is_back)
    for output in outputs:
        if not output.inputs["Surface"].links:
            continue
        surface = output.inputs["Surface"].links[0].from_socket
        alpha = surface.node.inputs.get("Alpha")
        shown = share
        if alpha and alpha.links:  # no fibres where a cut-out image has no paper
            shown = math_node(
                tree, "MULTIPLY", (x + 6 * _COLUMN, y), share, alpha.links[0].from_socket
            )
        left, top = output.location
        mix = add_node(tree, "MixShader", (left, top), {0: shown, 1: surface, 2: fibres})
        tree.links.new(mix.outputs[0], output.inputs["Surface"])
        output.location.x += _COLUMN
        # FBX export reads only a surface that is linked straight to an output, active or not.
        add_node(tree, "OutputMaterial", (left, top - 200), {0: surface}, label="For Export")
        output.is_active_output = True
    tree.nodes.active = active


def _rim_nodes(tree: Any, bared: Colour, x: float, y: float) -> tuple[Any, Any]:
    """The sockets of the rim's share of the surface, and of its shader."""

    def at(column: int, row: int) -> tuple[float, float]:
        return x + column * _COLUMN, y - row * 300

    rim = add_node(tree, "Attribute", at(1, 0), {}, attribute_name="rim").outputs["Fac"]
    torn_at = add_node(tree, "Attribute", at(1, 1), {}, attribute_name="torn_at").outputs["Fac"]
    clock = add_node(tree, "Value", at(0, 1), {}, name=_CLOCK, label=_CLOCK).outputs[0]
    is_open = math_node(tree, "GREATER_THAN", at(2, 1), clock, torn_at)

    # Generated coordinates are those of the flat sheet, so the fibres move with the paper.
    place = add_node(tree, "TexCoord", at(0, 2), {}).outputs["Generated"]
    settings = {"Vector": place, "Scale": 260.0, "Detail": 4.0, "Roughness": 0.75, "Distortion": 1}
    tufts = add_node(tree, "TexNoise", at(1, 2), settings).outputs[0]
    frayed = math_node(tree, "MULTIPLY", at(2, 0), rim, tufts)
    edge = add_node(tree, "MapRange", at(3, 0), {0: frayed, 1: 0.2, 2: 0.27}).outputs[0]
    share = math_node(tree, "MULTIPLY", at(4, 0), edge, is_open)

    shade = add_node(tree, "MapRange", at(2, 2), {0: tufts, 1: 0.25, 2: 0.55, 3: 0.75}).outputs[0]
    colour = add_node(tree, "VectorMath", at(3, 2), {0: bared, 1: shade}, operation="MULTIPLY")
    bump = add_node(tree, "Bump", at(3, 1), {"Height": tufts, "Strength": 0.6, "Distance": 0.0004})
    inputs = {"Color": colour.outputs[0], "Normal": bump.outputs[0]}
    return share, add_node(tree, "BsdfDiffuse", at(4, 1), inputs).outputs[0]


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
