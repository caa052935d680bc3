"""Other libraries' meshes as files that the stages read, and moved copies of them."""

import copy
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._dataset import Dataset
from ._errors import name_argument
from ._program import Workspace

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def is_instance(library: str, class_name: str, value: object) -> bool:
    """Test for an instance of library.class_name without importing library, which is loaded if an instance exists."""
    return library in sys.modules and isinstance(value, getattr(sys.modules[library], class_name))


def get_coordinates(dataset: Dataset, table: str, prefix: str = "") -> Floats:
    return np.column_stack([dataset[table][prefix + axis].to_numpy() for axis in "xyz"])


def get_triangles(dataset: Dataset) -> Integers:
    """Return the rows of the table faces. A point cloud has none."""
    if "faces" not in dataset:
        return np.empty((0, 3), np.int64)
    return np.column_stack([dataset["faces"][corner].to_numpy() for corner in "abc"]).astype(np.int64)


def get_polygons(dataset: Dataset) -> NDArray[np.int64] | list[NDArray[np.int64]]:
    """Return the faces as the rows of an array, or as a list if their sizes differ."""
    if "corners" not in dataset or not dataset["corners"].num_rows:
        return np.empty((0, 3), np.int64)
    vertices = dataset["corners"]["vertex"].to_numpy().astype(np.int64)
    _, starts, sizes = np.unique(dataset["corners"]["face"].to_numpy(), return_index=True, return_counts=True)
    return vertices.reshape(-1, sizes[0]) if (sizes == sizes[0]).all() else np.split(vertices, starts[1:])


def write_mesh(mesh: Any, workspace: Workspace, argument_name: str) -> Path:  # noqa: ANN401
    """Write a mesh with its arrays, and with its vertices and cells in their order."""
    with name_argument(argument_name):
        path = _write_mesh_file(mesh, workspace.directory)
    return workspace.register_file(path.name, argument_name)


def _write_mesh_file(mesh: Any, directory: Path) -> Path:  # noqa: ANN401
    if is_instance("pyvista", "PolyData", mesh):
        mesh.save(path := directory / "mesh.vtp")
    elif is_instance("pyvista", "DataSet", mesh):
        mesh.cast_to_unstructured_grid().save(path := directory / "mesh.vtu")
    elif is_instance("meshio", "Mesh", mesh):
        plain = type(mesh)(_pad_to_3d(mesh.points), mesh.cells, dict(mesh.point_data), copy.deepcopy(mesh.cell_data))
        plain.write(path := directory / "mesh.vtu", compression=None)
    elif is_instance("trimesh", "Trimesh", mesh):
        _write_ply(
            path := directory / "mesh.ply", mesh.vertices, mesh.faces, mesh.vertex_attributes, mesh.face_attributes
        )
    elif isinstance(mesh, tuple | list) and len(mesh) == 2:
        _write_ply(path := directory / "mesh.ply", mesh[0], mesh[1], {}, {})
    else:
        raise TypeError(
            f"{type(mesh).__name__} is not a mesh; give a name, a path, (vertices, faces), "
            "or a PyVista, trimesh or meshio mesh"
        )
    return path


def copy_with_points(mesh: Any, images: Floats) -> Any:  # noqa: ANN401
    """Copy a mesh that write_mesh accepts, with its vertices at the positions in images."""
    if isinstance(mesh, tuple | list):
        return images[:, : np.shape(mesh[0])[1]], copy.deepcopy(mesh[1])
    if is_instance("pyvista", "ImageData", mesh) or is_instance("pyvista", "RectilinearGrid", mesh):
        mesh = mesh.cast_to_structured_grid()  # these types cannot store arbitrary points
    moved = mesh.copy()
    if is_instance("trimesh", "Trimesh", mesh):
        moved.vertices = images
        moved.vertex_attributes = copy.deepcopy(mesh.vertex_attributes)
        moved.face_attributes = copy.deepcopy(mesh.face_attributes)
        return moved
    moved.points = images[:, : mesh.points.shape[1]]
    if is_instance("pyvista", "PolyData", mesh) and mesh.faces.size:
        _recompute_normals(moved)
    return moved


def _recompute_normals(mesh: Any) -> None:  # noqa: ANN401
    for side in ("point_data", "cell_data"):
        if "Normals" in getattr(mesh, side):
            recomputed = mesh.compute_normals(consistent_normals=False)
            getattr(mesh, side)["Normals"][:] = getattr(recomputed, side)["Normals"]


def load_arrays(mesh: Any, path: Path) -> None:  # noqa: ANN401
    """Replace the values of a PyVista or meshio mesh's arrays by those in a file of the same mesh."""
    written = sys.modules["meshio" if is_instance("meshio", "Mesh", mesh) else "pyvista"].read(path)
    for current, new in ((mesh.point_data, written.point_data), (mesh.cell_data, written.cell_data)):
        for name in set(current.keys()) & set(new.keys()):
            current[name] = new[name]


def _pad_to_3d(vertices: ArrayLike) -> Floats:
    points = np.asarray(vertices, dtype=float)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise ValueError(f"the vertices have the shape {points.shape}; give (n, 3), or (n, 2) in the plane")
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _select_scalars(arrays: Mapping[str, ArrayLike], count: int) -> dict[str, ArrayLike]:
    """Return the arrays whose name and values are valid for a scalar PLY property."""
    return {
        name: values
        for name, values in arrays.items()
        if np.shape(values) == (count,) and np.asarray(values).dtype.kind in "biuf" and str(name).isidentifier()
    }


def _write_ply(
    path: Path,
    vertices: ArrayLike,
    faces: Any,  # noqa: ANN401
    vertex_values: Mapping[str, ArrayLike],
    face_values: Mapping[str, ArrayLike],
) -> None:
    points = _pad_to_3d(vertices)
    if isinstance(faces, np.ndarray) and faces.ndim == 2:
        sizes, corners = np.full(len(faces), faces.shape[1]), faces.ravel()
    elif len(faces) and all(np.ndim(face) == 1 for face in faces):
        sizes, corners = np.array([len(face) for face in faces]), np.concatenate(list(faces))
    else:
        raise ValueError("the faces must be rows of vertex numbers, as in an array of shape (m, 3)")
    if corners.dtype.kind not in "iu" or ((corners < 0) | (corners >= len(points))).any():
        raise ValueError(f"the faces must hold integers from 0 to {len(points) - 1}, which number the vertices")
    columns = _select_scalars(vertex_values, len(points)) | dict(zip("xyz", points.T, strict=True))
    face_columns = _select_scalars(face_values, len(sizes))
    header = [
        "ply\nformat binary_little_endian 1.0",
        f"element vertex {len(points)}",
        *(f"property double {name}" for name in columns),
        f"element face {len(sizes)}",
        *(f"property double {name}" for name in face_columns),
        "property list int int vertex_indices\nend_header\n",
    ]
    # Each face starts with its values, as two 32-bit words each, and its corner count.
    prefixes = np.column_stack(
        [np.array(values, "<f8").view("<i4").reshape(-1, 2) for values in face_columns.values()] + [sizes]
    )
    words = np.insert(corners.astype("<i4"), np.repeat(np.cumsum(sizes) - sizes, prefixes.shape[1]), prefixes.ravel())
    rows = np.column_stack([np.asarray(values, float) for values in columns.values()]).astype("<f8")
    path.write_bytes("\n".join(header).encode() + rows.tobytes() + words.tobytes())
