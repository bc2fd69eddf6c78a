"""A figure's mesh objects, and how they follow the armature."""

from collections import defaultdict
from dataclasses import dataclass, replace

import bpy
import numpy as np
from mathutils import Matrix

from .armature import from_figure

# Modifiers add and renumber vertices, so each vertex carries the number of its piece through them.
_PIECE = "piece"


@dataclass
class _Surface:
    points: np.ndarray  # (n, 3), in the armature's space
    faces: list
    weights: dict  # bone's name -> (n,)
    pieces: np.ndarray  # (n,)

    def only(self, faces):
        kept = np.unique([index for face in faces for index in face])
        numbers = {old: new for new, old in enumerate(kept.tolist())}
        faces = [[numbers[index] for index in face] for face in faces]
        weights = {name: values[kept] for name, values in self.weights.items()}
        return _Surface(self.points[kept], faces, weights, self.pieces[kept])


def add_skin(rig, figure, names):
    """Returns the objects, and the left and right feet's indices into `evaluated(objects)`."""
    kind, by_object = figure.design.mesh, defaultdict(list)
    for number, piece in enumerate(figure.pieces):
        is_apart = kind == "parts" or (kind == "mirror" and piece.part == "Weapon")
        if not (kind == "mirror" and piece.mirrored):
            by_object[piece.part if is_apart else "Body"].append(number)
    surfaces = {name: _joined(rig, figure, names, some) for name, some in by_object.items()}
    if kind == "bone_parented":
        objects = _add_rigid(rig, surfaces["Body"])
    else:
        objects = [_add_weighted(rig, name, kind, surface) for name, surface in surfaces.items()]

    points, graph = evaluated(objects), bpy.context.evaluated_depsgraph_get()
    pieces = np.concatenate([_pieces_of(obj.evaluated_get(graph).data) for obj in objects])
    if kind == "subdivided":
        _lower_soles(objects[0], figure, points, pieces)
    for obj in objects:
        obj.data.attributes.remove(obj.data.attributes[_PIECE])
    is_foot = np.array([bool(piece.foot) for piece in figure.pieces])[pieces]
    is_left = points[:, 0] > 0
    return objects, (np.flatnonzero(is_foot & is_left), np.flatnonzero(is_foot & ~is_left))


def evaluated(objects):
    """(n, 3), in the world, on the current frame."""
    graph, found = bpy.context.evaluated_depsgraph_get(), []
    for obj in objects:
        result = obj.evaluated_get(graph)
        found.append(_transformed(result.matrix_world, _points_of(result.data)))
    return np.vstack(found)


def _transformed(matrix, points):
    return points @ np.array(matrix.to_3x3()).T + matrix.translation[:]


def _points_of(mesh):
    points = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.vertices.foreach_get("co", points.ravel())
    return points


def _pieces_of(mesh):
    values = np.empty(len(mesh.vertices), np.float32)
    mesh.attributes[_PIECE].data.foreach_get("value", values)
    return values.round().astype(int)


def _joined(rig, figure, names, numbers):
    pieces = [figure.pieces[number] for number in numbers]
    counts = [len(piece.points) for piece in pieces]
    # A Mirror modifier needs the other side's groups too, though they are empty.
    weights = {names[key]: np.zeros(sum(counts)) for key in figure.bones}
    faces, start = [], 0
    for piece, count in zip(pieces, counts, strict=True):
        faces += [[start + index for index in face] for face in piece.faces]
        for key, values in piece.weights.items():
            weights[names[key]][start : start + count] = values
        start += count
    points = _transformed(from_figure(rig, figure.design), np.vstack([p.points for p in pieces]))
    return _Surface(points, faces, weights, np.repeat(numbers, counts))


def _add_object(rig, name, surface):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(surface.points.tolist(), [], surface.faces)
    numbers = surface.pieces.astype(np.float32)
    mesh.attributes.new(_PIECE, "FLOAT", "POINT").data.foreach_set("value", numbers)
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.collection.objects.link(obj)
    obj.parent = rig
    return obj


def _add_weighted(rig, name, kind, surface):
    is_half = kind == "mirror" and name == "Body"
    if is_half:
        is_left = (surface.points[:, 0] > -1e-6).tolist()
        surface = surface.only([face for face in surface.faces if all(is_left[i] for i in face)])
    obj = _add_object(rig, name, surface)
    for bone, weights in surface.weights.items():
        # Rounded, since each distinct weight costs a call.
        group, weights = obj.vertex_groups.new(name=bone), weights.round(3)
        used = np.flatnonzero(weights)
        for weight in np.unique(weights[used]):
            group.add(used[weights[used] == weight].tolist(), weight, "REPLACE")
    if is_half:
        obj.modifiers.new("Mirror", "MIRROR").merge_threshold = 1e-5
    obj.modifiers.new("Armature", "ARMATURE").object = rig
    if kind == "subdivided":
        obj.modifiers.new("Subdivision", "SUBSURF").levels = 1
    return obj


def _add_rigid(rig, surface):
    """An object for each bone, of the faces on which its weight is the greatest."""
    names, weights = list(surface.weights), np.stack(list(surface.weights.values()), axis=1)
    owners = weights[[(face[0], face[2]) for face in surface.faces]].sum(1).argmax(1)
    bare, objects = replace(surface, weights={}), []
    for owner in np.unique(owners):
        bone = rig.data.bones[names[owner]]
        shell = bare.only([surface.faces[n] for n in np.flatnonzero(owners == owner)])
        shell.points = _transformed(bone.matrix_local.inverted(), shell.points)
        obj = _add_object(rig, f"Shell {bone.name}", shell)
        obj.parent_type, obj.parent_bone = "BONE", bone.name
        obj.matrix_basis = Matrix.Translation((0, -bone.length, 0))  # a child hangs from the tail
        objects.append(obj)
    return objects


def _lower_soles(obj, figure, points, pieces):
    """Subdivision shrinks a foot off the floor, so its cage goes under, as a modeller's would."""
    cage, cage_pieces = _points_of(obj.data), _pieces_of(obj.data)
    up = np.array(obj.matrix_world.inverted().to_3x3())[:, 2]
    for number, piece in enumerate(figure.pieces):
        if piece.grounded:
            cage[cage_pieces == number] -= up * points[pieces == number, 2].min()
    obj.data.vertices.foreach_set("co", cage.ravel())
    obj.data.update()
