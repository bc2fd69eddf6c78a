"""A floor or a table, daylight and a camera around some action."""

import math
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object, Scene
from mathutils import Vector

from ...core import vector
from ...core.arrays import Vectors
from ..scene.geometry.materials import new_material, node_of

_FLOOR, _LINES, _SKY = (0.5, 0.53, 0.58), (0.33, 0.36, 0.42), (0.85, 0.9, 1.0)
_TABLE = (0.045, 0.028, 0.018)
_ELEVATION = math.radians(14)
_AHEAD = math.radians(18)  # from square on, so that faces show
_LENS, _SENSOR = 70.0, 36.0
_MARGIN = 1.1


def build_stage(scene: Scene, figures: list[Vectors], elevation: float = _ELEVATION) -> None:
    """`figures` holds the character's points at some moments, in order of time."""
    size = _size(figures)
    points = np.concatenate(figures)
    view = _view_direction(figures, size, elevation)
    grid = _grid(2.0 ** round(math.log2(size / 3)))
    _add_plane(scene, "Floor", points, _floor_height(figures, size), size, grid)
    _add_daylight(scene, view)
    _add_camera(scene, points, view)


def build_table(scene: Scene, points: Vectors) -> None:
    """A dark table under points that lie on Z = 0, seen from -Y and lit low from the side."""
    size = float(np.ptp(points, axis=0).max())
    # Surfaces that coincide render black.
    _add_plane(scene, "Table", points, -1e-3 * size, size, new_material("Table", _TABLE, 0.8))
    _add_daylight(scene, vector.from_planar(np.array(1.3 * np.exp(-2.9j)), 0.0))
    _add_camera(scene, points, vector.unit(np.array([0.0, -0.7, 1.0])))


def build_room(scene: Scene, points: Vectors, view: Vectors, wall: float | None) -> None:
    """A dark floor under points that face -Y, and a wall at that Y. `view` is to the camera."""
    size, dark = float(np.ptp(points, axis=0).max()), new_material("Room", _TABLE, 0.8)
    _add_plane(scene, "Floor", points, 0.0, size, dark)
    if wall is not None:
        _add_plane(scene, "Wall", points, -wall - 1e-3 * size, size, dark).rotation_euler.x = (
            math.pi / 2
        )
    _add_daylight(scene, vector.from_planar(np.array(1.6 * np.exp(-2.9j)), 0.0))
    _add_camera(scene, points, vector.unit(view))


def best_aspect(figures: list[Vectors]) -> float:
    """Width over height of the action, as the stage's camera will see it."""
    size = _size(figures)
    seen = np.concatenate(figures) @ _camera_axes(_view_direction(figures, size)).T
    width, height, _ = np.ptp(seen, axis=0) + 0.4 * size
    return float(width / height)


def _size(figures: list[Vectors]) -> float:
    return float(np.median([np.ptp(points, axis=0).max() for points in figures])) or 1.0


def _view_direction(figures: list[Vectors], size: float, elevation: float = _ELEVATION) -> Vectors:
    """Towards the camera, which sees the travel run from left to right."""
    path = vector.to_planar(np.array([points.mean(0) for points in figures]))
    offsets = path - path[0]
    travel = offsets[abs(offsets).argmax()]
    heading = travel / abs(travel) if abs(travel) > 0.25 * size else np.exp(-0.25j * np.pi)
    flat = heading * -1j * np.exp(1j * _AHEAD)
    return vector.from_planar(flat * math.cos(elevation), math.sin(elevation))


def _camera_axes(view: Vectors) -> Vectors:
    right = vector.unit(vector.cross(vector.Z, view))
    return np.array([right, vector.cross(view, right), view])


def _floor_height(figures: list[Vectors], size: float) -> float:
    """Zero if the character stands about there, so that sinking and floating show."""
    lowest = float(np.quantile([points[:, 2].min() for points in figures], 0.25))
    return 0.0 if abs(lowest) < 0.01 * size else lowest


def _add(scene: Scene, name: str, data: Any) -> Object:
    obj = bpy.data.objects.new(name, data)
    scene.collection.objects.link(obj)
    return obj


def _add_plane(
    scene: Scene, name: str, points: Vectors, height: float, size: float, material: Material
) -> Object:
    reach = 60 * float(np.ptp(points, axis=0).max() + size)
    x, y, _ = points.mean(0)
    corners = [
        (x + a * reach, y + b * reach, height) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(corners, [], [(0, 1, 2, 3)])
    mesh.materials.append(material)
    plane = _add(scene, name, mesh)
    plane.hide_select = True
    return plane


def _grid(cell: float) -> Material:
    material = new_material("Floor", _FLOOR, 1.0)
    surface = node_of(material, "BSDF_PRINCIPLED")
    surface.inputs["Specular IOR Level"].default_value = 0.0
    tree: Any = material.node_tree
    place, bricks = tree.nodes.new("ShaderNodeNewGeometry"), tree.nodes.new("ShaderNodeTexBrick")
    place.location, bricks.location = (-600, 300), (-350, 300)
    bricks.offset = 0.0
    for name, value in {
        "Color1": (*_FLOOR, 1.0),
        "Color2": (*_FLOOR, 1.0),
        "Mortar": (*_LINES, 1.0),
        "Scale": 1 / cell,
        "Mortar Size": 0.014,
        "Brick Width": 1.0,
        "Row Height": 1.0,
    }.items():
        bricks.inputs[name].default_value = value
    tree.links.new(place.outputs["Position"], bricks.inputs["Vector"])
    tree.links.new(bricks.outputs["Color"], surface.inputs["Base Color"])
    return material


def _add_daylight(scene: Any, view: Vectors) -> None:
    sun: Any = bpy.data.lights.new("Sun", "SUN")
    sun.energy, sun.angle, sun.color = 2.8, math.radians(8), (1.0, 0.96, 0.9)
    towards = vector.from_planar(vector.to_planar(view) * np.exp(0.8j), 1.15)
    _add(scene, "Sun", sun).rotation_euler = _facing_away_from(towards)
    scene.world = sky = bpy.data.worlds.new("Sky")
    if hasattr(sky, "cycles"):
        sky.cycles.sampling_method = "NONE"  # aiming rays at an even sky only adds noise
    scene.view_settings.view_transform = "Standard"
    inputs = node_of(sky, "BACKGROUND").inputs
    inputs["Color"].default_value, inputs["Strength"].default_value = (*_SKY, 1.0), 0.55


def _add_camera(scene: Scene, points: Vectors, view: Vectors) -> None:
    axes = _camera_axes(view)
    seen = points @ axes.T
    aspect = scene.render.resolution_x / scene.render.resolution_y
    slopes = _SENSOR / 2 / _LENS / _MARGIN * np.array([1, 1 / aspect])
    # Each side of the view is a plane, pushed in until it touches the action.
    high = (seen[:, :2] + slopes * seen[:, 2:]).max(0)
    low: Vectors = (seen[:, :2] - slopes * seen[:, 2:]).min(0)
    depth = ((high - low) / (2 * slopes)).max()
    distance = float(depth - seen[:, 2].mean())

    lens = bpy.data.cameras.new("Camera")
    lens.lens, lens.sensor_width, lens.sensor_fit = _LENS, _SENSOR, "HORIZONTAL"
    lens.clip_start, lens.clip_end = distance / 100, distance * 100
    scene.camera = camera = _add(scene, "Camera", lens)
    camera.location = (np.array([*(high + low) / 2, depth]) @ axes).tolist()
    camera.rotation_euler = _facing_away_from(view)


def _facing_away_from(direction: Vectors) -> Any:
    return Vector(direction.tolist()).to_track_quat("Z", "Y").to_euler()
