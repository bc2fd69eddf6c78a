"""What an open file holds and plays. As a script, it plays files where the add-on is absent."""

import os
import sys

import bpy
import numpy as np
from mathutils import Vector

_INTERFACE = {"window_managers", "screens", "workspaces", "all_ids"}
# Blender's own bookkeeping, and second views of what is read elsewhere.
_IGNORED = {
    *("rna_type", "original", "session_uid", "preview", "depsgraph", "tool_settings", "tag"),
    *("loop_triangles", "loop_triangle_polygons", "corner_normals", "vertex_normals"),
    *("polygon_normals", "uv_layer_clone", "uv_layer_stencil"),
    *("execution_time", "pixels", "storage_type"),
}
_PLAIN = {"BOOLEAN": bool, "INT": np.int32, "FLOAT": np.float32}
_BULKY = {"keyframe_points", "vertices", "edges", "loops", "polygons", "data", "points", "uv"}
_layouts = {}


def blocks():
    """Every data block but the interface's, by kind and name."""
    about = bpy.data.bl_rna.properties
    kinds = {p.identifier for p in about if p.type == "COLLECTION"} - _INTERFACE
    return {f"{kind}[{b.name}]": b for kind in sorted(kinds) for b in getattr(bpy.data, kind)}


def curves_of(action):
    """Of its first slot."""
    if bpy.app.version < (4, 4):
        return list(action.fcurves)
    return list(action.layers[0].strips[0].channelbags[0].fcurves)


def orphans():
    """Blocks that nothing uses."""
    return {name for name, block in blocks().items() if not block.users}


def snapshot():
    """Every property that can be reached from any block, by its path."""
    layer = bpy.context.view_layer
    layer.update()
    found = {"selected": sorted(obj.name for obj in layer.objects if obj.select_get())}
    found["active"] = layer.objects.active and layer.objects.active.name
    found["hidden"] = sorted(obj.name for obj in layer.objects if obj.hide_get())
    for name, block in blocks().items():
        _read(block, name, found, set())
    return found


def changes(before, after):
    """The first few paths at which two snapshots differ."""
    paths = [path for path in before | after if before.get(path) != after.get(path)]
    return [f"{path}: {before.get(path)!r:.60} -> {after.get(path)!r:.60}" for path in paths[:6]]


def _layout(struct):
    kind = struct.bl_rna.identifier
    if kind not in _layouts:
        _layouts[kind] = [
            (p.identifier, p.type, getattr(p, "array_length", 0))
            for p in struct.bl_rna.properties
            if p.identifier not in _IGNORED and not getattr(p, "is_deprecated", False)
        ]
    return _layouts[kind]


def _read(struct, path, found, seen):
    if (key := (type(struct), struct.as_pointer())) in seen:
        found[path] = getattr(struct, "name", "")
        return
    seen.add(key)
    for name, kind, length in _layout(struct):
        value, at = getattr(struct, name), f"{path}.{name}"
        if kind == "POINTER":
            _follow(value, at, found, seen)
        elif kind != "COLLECTION":
            found[at] = np.array(value).tobytes() if length else _plain(value)
        elif name in _BULKY and len(value):
            found[at] = [_column(value, *about) for about in _layout(value[0])]
        else:
            found[at] = len(value)
            for n, item in enumerate(value):
                _follow(item, f"{at}[{n}]", found, seen)
    if isinstance(struct, bpy.types.ID | bpy.types.PoseBone | bpy.types.Bone):
        for name, value in struct.items():
            if name not in struct.bl_rna.properties:
                found[f"{path}[{name}]"] = _plain(value)


def _follow(value, path, found, seen):
    if value is None or (isinstance(value, bpy.types.ID) and not value.is_embedded_data):
        found[path] = value and value.name
    else:
        _read(value, path, found, seen)


def _plain(value):
    if hasattr(value, "to_dict"):
        return {name: _plain(inner) for name, inner in value.items()}
    if isinstance(value, bpy.types.ID):
        return value.name
    if hasattr(value, "to_list") or isinstance(value, bpy.types.bpy_prop_array):
        return list(value)
    return value


def _column(items, name, kind, length):
    if kind not in _PLAIN and name != "interpolation":
        return None
    if name == "vertices" and length:  # of a polygon, which has any number: the loops hold them
        return None
    values = np.empty(len(items) * max(length, 1), _PLAIN.get(kind, np.int32))
    items.foreach_get(name, values)
    return values.tobytes()


def played():
    """(frames, points, 3): every object, bone and vertex, on a few early frames."""
    scene, rows = bpy.context.scene, []
    for frame in (1, 4, 9, 20, 33, 37, 50, 64):
        scene.frame_set(frame)
        depsgraph, row = bpy.context.evaluated_depsgraph_get(), []
        for name in sorted(scene.objects.keys()):
            obj = scene.objects[name].evaluated_get(depsgraph)
            points = [Vector()]
            if obj.pose:
                points += [end for bone in obj.pose.bones for end in (bone.head, bone.tail)]
            elif obj.type == "MESH":
                points += [vertex.co for vertex in obj.data.vertices[:][::7]]
            row += [(obj.matrix_world @ point)[:] for point in points]
        rows.append(row)
    return np.array(rows)


if __name__ == "__main__":
    assert not hasattr(bpy.types.Object, "motionsmith")
    for file in sys.argv[1:]:
        bpy.ops.wm.open_mainfile(filepath=file, use_scripts=False)
        np.save(f"{file}.npy", played())
    os._exit(0)  # bpy 4.x can crash or hang in an ordinary exit
