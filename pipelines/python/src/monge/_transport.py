"""Solving a transport problem, and using its map."""

import hashlib
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from ._arguments import Support, compute_mean_mass, find_valid_entries, select_layout
from ._dataset import Dataset, select_adapted
from ._errors import name_argument
from ._layout import Booleans, Layout, build_vector_dataset, find_mesh_layout, get_vertex_layout, write_points
from ._meshes import (
    Floats,
    copy_with_points,
    get_coordinates,
    get_polygons,
    get_triangles,
    is_instance,
    load_arrays,
    write_mesh,
)
from ._problem import OPTIONS, SIDES, Density, Problem, Surface, group_options, is_gridded, make_absolute
from ._program import Workspace, create_workspace, format_flags
from ._resampling import (
    Weights,
    compute_interpolation_weights,
    concatenate_weights,
    find_stretched_vertices,
    resample_values,
    triangulate_grid,
)
from ._stream import read_streams, to_streams

if TYPE_CHECKING:
    import scipy.sparse

Mesh = TypeVar("Mesh")
Name = str | os.PathLike[str]


def transport(
    surface: Surface, source: Density = "uniform", target: Density = "uniform", **options: object
) -> "Transport":
    """Compute the map that pushes the source forward to the target at the minimum cost.

    A surface is a shape's name, a path, (vertices, faces), or a PyVista, trimesh or meshio mesh. A density is a
    SPEC, a function of an (n, 3) array, an array on the vertices or faces, a 2-D array that is read as an image
    is, or an xarray DataArray with latitude and longitude. The options are the flags of geometry, grid, densities
    and solve, with underscores for hyphens: nodes=20_000, target_contrast=4. start may be an earlier Transport,
    and mask anything that a density may be.

    Raise StageFailed, with the stage's message, if one fails. A stage's warnings are StageWarnings.
    """
    stages = group_options(options, OPTIONS)
    with create_workspace() as workspace:
        problem = Problem(workspace, surface, stages["geometry"], is_balanced="unbalanced" not in stages["solve"])
        digest = next((_hash_file(path) for path in workspace.directory.glob("mesh.*")), b"")
        adjusted = {key: value for key, value in stages["densities"].items() if not key.startswith(SIDES)}
        problem.convert_mask(adjusted)
        needs_spec = "mask" in adjusted or not problem.is_balanced
        arguments = []
        for side, density in zip(SIDES, (source, target), strict=True):
            adjustments = {
                key.partition("_")[2]: value for key, value in stages["densities"].items() if key.startswith(side)
            }
            arguments.append(problem.convert_density(side, density, adjustments, needs_spec=needs_spec))
            adjusted |= {f"{side}_{key}": value for key, value in adjustments.items()}
        problem.pending_stages["grid"] = stages["grid"]
        problem.add_densities(arguments[0].spec, arguments[1].spec, adjusted)
        if "start" in stages["solve"]:
            stages["solve"]["start"] = _prepare_start(workspace, stages["solve"]["start"])
        problem.pending_stages["solve"] = stages["solve"]
        solved = Transport(problem.dataset())
    solved._surface_digest = digest
    solved._layout = select_layout(solved.dataset, arguments)
    solved._supports = {"source": arguments[0].support, "target": arguments[1].support}
    solved._value_scales = [argument.value_scale for argument in arguments]
    return solved


def _hash_file(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def _prepare_start(workspace: Workspace, start: "Transport | Dataset | Name") -> str:
    if isinstance(start, str | os.PathLike):
        return os.path.abspath(start)
    path = workspace.register_file("start.arrows", "start")
    path.write_bytes(to_streams(start.dataset if isinstance(start, Transport) else start))
    return path.name


class Transport:
    """A solved map, from transport or from a solved dataset. Mapping points and meshes never solves again."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self._surface_digest = b""
        self._supports: dict[str, Support | None] = dict.fromkeys(SIDES)
        self._value_scales = [1.0, 1.0]

    @property
    def results(self) -> dict[str, Any]:
        """Every stage's results by key, as in `monge info --json`."""
        return self.dataset.results

    @property
    def wasserstein(self) -> float | None:
        """The 2-Wasserstein distance, or None unless the map is certified optimal for a distance cost."""
        value = self.results.get("wasserstein")
        return None if value is None else float(value)

    def __call__(self, points: ArrayLike, *, time: float | None = None) -> Floats:
        """Return the images of points of shape (n, 3), or (n, 2) on a flat domain. A time below 1 interpolates."""
        return self._map_points(points, time=time)

    def inverse(self, points: ArrayLike, *, time: float | None = None) -> Floats:
        """Map points from the target back to the source."""
        return self._map_points(points, time=time, inverse=True)

    @overload
    def move(self, mesh: Name | None = None, **options: object) -> tuple[Floats, Any]: ...
    @overload
    def move(self, mesh: Mesh, **options: object) -> Mesh: ...
    def move(self, mesh: Surface = None, **options: object) -> Any:
        """Return a copy of a mesh with its vertices mapped, of the same type as mesh.

        Where the transport map would not make a valid mesh, the vertices go to the adapted images.
        A path, a name such as "icosphere:5", or None for the surface's input mesh, returns (vertices, faces).
        The options are the flags of map, such as settle, time and inverse, and those of export moved:
        resample interpolates the mesh's arrays at the new positions, output also writes a file, and force
        allows that file to replace an input.
        """
        output, resample = options.pop("output", None), options.pop("resample", False)
        force = options.pop("force", False)
        is_named = mesh is None or isinstance(mesh, str | os.PathLike)
        has_arrays = is_instance("pyvista", "DataSet", mesh) or is_instance("meshio", "Mesh", mesh)
        if resample and not (has_arrays or (is_named and output)):
            raise ValueError("resample needs a PyVista or meshio mesh, or a path and an output")
        with create_workspace() as workspace:
            if is_named:
                at = None if mesh is None else make_absolute(mesh)
            else:
                path = write_mesh(mesh, workspace, "mesh")
                # Mapping the surface's input mesh preserves geometry's repairs and its choice of component.
                at = None if _hash_file(path) == self._surface_digest and not options.get("inverse") else path.name
            streams = workspace.run_command("map", *format_flags({"at": at, **options}), stdin=self._streams)
            mapped = read_streams(streams)
            images = get_coordinates(select_adapted(mapped), "points", "to_")
            export = ["export", "moved", *format_flags({"resample": resample, "force": force}), "-o"]
            if output is not None:
                workspace.run_command(*export, os.path.abspath(str(output)), stdin=streams)
            if is_named:
                return images, get_polygons(mapped)
            moved = copy_with_points(mesh, images)
            if resample:
                resampled = workspace.register_file("moved" + path.suffix, "the moved mesh")
                workspace.run_command(*export, resampled.name, stdin=streams)
                load_arrays(moved, resampled)
            return moved

    def interpolate_density(self, time: float) -> Any:  # noqa: ANN401
        """Return the density of the moving mass at a time from 0, the source, to 1, the target, in their units.

        The result is the same kind of array as the first density that is one, or else an array on the vertices.
        It is NaN outside the mask, and where neither density has data.
        """
        mapped = self._map_layout(self._layout, time=float(time))
        density = mapped["points"]["interpolated_density"].to_numpy()
        masses = np.multiply([self.results.get(f"{side}_mass", 1) for side in SIDES], self._value_scales)
        mass = compute_mean_mass(masses, [1 - time, time])
        is_valid = self._find_valid_entries(self._layout, mapped, *SIDES)
        return self._layout.build_array(np.where(is_valid, mass * density, np.nan))

    def compute_displacement(self) -> Any:  # noqa: ANN401
        """Return the vector from each point to its image, in the surface's units, or NaN where the source has no data.

        On a mesh the result has the shape (n, 3), with a row for each vertex. For an image it has the shape
        (rows, columns, 2), with the components rightward and upward, or on a curved surface east and north.
        For a DataArray it is a Dataset with the variables east and north.
        """
        layout = self._layout if self._layout.is_raster else get_vertex_layout(self.dataset)
        mapped = self._map_layout(layout)
        starts = get_coordinates(mapped, "points")
        vectors = get_coordinates(mapped, "points", "to_") - starts
        if "displacement_east" in mapped["points"].column_names:
            vectors = np.column_stack([mapped["points"][f"displacement_{axis}"] for axis in ("east", "north")])
        elif layout.is_raster:
            vectors = np.column_stack([(vectors * axis).sum(axis=1) for axis in self._compute_raster_axes(starts)])
        vectors[~self._find_valid_entries(layout, mapped, "source")] = np.nan
        return build_vector_dataset(layout, vectors) if layout.location == "grid" else layout.build_array(vectors)

    def push_forward(self, values: ArrayLike) -> Any:  # noqa: ANN401
        """Move values with the mass from the source to the target, and return them as the same kind of array.

        values lie on the vertices, the faces, the pixels of the density's image, or a DataArray's grid. A NumPy
        array may have further axes. Real values are interpolated at each location's preimage, and averaged by mass at
        a vertex where mass merges. Other values are labels, of which the one with the largest weight is selected.
        Where the target has no data, real values become NaN and labels stay as they are.
        """
        array = np.asanyarray(values)
        if array.dtype.kind == "f":
            array = np.ma.filled(array, np.nan)
        with name_argument("values"):
            layout = self._find_layout(values)
        weights = self._compute_push_weights(layout)
        rows = np.asarray(array).reshape(np.prod(layout.shape), -1)
        moved = np.column_stack([resample_values(column, weights) for column in rows.T])
        if not is_instance("xarray", "DataArray", values):
            return moved.reshape(array.shape)
        return layout.build_array(moved.ravel())

    @cached_property
    def plan(self) -> "scipy.sparse.csr_array":
        """The optimal plan, computed on first access. This needs SciPy.

        Entry [i, j] is the mass that moves from the surface's vertex i to its vertex j. The entries sum to 1.
        """
        try:
            from scipy.sparse import csr_array
        except ImportError as error:
            raise ImportError("Transport.plan needs SciPy; run pip install scipy", name="scipy") from error
        target, source, mass = self._plan_weights
        vertex_count = self.dataset["vertices"].num_rows
        return csr_array((mass, (source, target)), shape=(vertex_count, vertex_count))

    def picture(self, **options: object) -> bytes:
        """Draw the densities and the map as a PNG. The options are the flags of export picture."""
        if isinstance(overlay := options.get("overlay"), str | os.PathLike):
            options["overlay"] = os.path.abspath(overlay)
        with create_workspace() as workspace:
            path = workspace.register_file("picture.png", "the picture")
            workspace.run_command("export", "picture", *format_flags(options), "-o", path.name, stdin=self._streams)
            return path.read_bytes()

    def _repr_png_(self) -> bytes:
        return self.picture()

    def __repr__(self) -> str:
        keys = [
            key for key in ("surface", "method", "optimal", "wasserstein", "unbalanced_distance") if key in self.results
        ]
        return f"<Transport {', '.join(f'{key}={self.results[key]}' for key in keys)}>"

    @cached_property
    def _streams(self) -> bytes:
        return to_streams(self.dataset)

    def _map_points(self, points: ArrayLike, **options: object) -> Floats:
        array = np.asarray(points, dtype=float)
        if array.ndim == 0 or array.shape[-1] not in ((2, 3) if self.results.get("flat") else (3,)):
            raise ValueError(f"the points have the shape {array.shape}; give (n, 3), or (n, 2) on a flat domain")
        if not array.size:
            return array.copy()
        with create_workspace() as workspace:
            at = write_points(workspace, "points", array.reshape(-1, array.shape[-1]))
            mapped = self._run_map(workspace, at=at, **options)
        return get_coordinates(mapped, "points", "to_")[:, : array.shape[-1]].reshape(array.shape)

    def _map_layout(self, layout: Layout, argument_name: str = "the result", **options: object) -> Dataset:
        with create_workspace() as workspace:
            return self._run_map(
                workspace, at=layout.write_locations(workspace, self.dataset, argument_name), **options
            )

    def _run_map(self, workspace: Workspace, **options: object) -> Dataset:
        return read_streams(workspace.run_command("map", *format_flags(options), stdin=self._streams))

    @cached_property
    def _layout(self) -> Layout:
        """The layout of the results, which transport sets if a density is an array."""
        return get_vertex_layout(self.dataset)

    @cached_property
    def _plan_weights(self) -> Weights:
        """The plan between the vertices, with the target's as rows."""
        with create_workspace() as workspace:
            path = workspace.register_file("plan.arrow", "the plan")
            workspace.run_command("export", "plan", "-o", path.name, stdin=self._streams)
            table = pa.ipc.open_file(path.read_bytes()).read_all()
        return Weights(*(table[name].to_numpy() for name in ("target_index", "source_index", "mass")))

    def _find_valid_entries(self, layout: Layout, mapped: Dataset, *sides: str) -> Booleans:
        return find_valid_entries(layout, mapped["points"], [self._supports[side] for side in sides])

    def _find_layout(self, values: Any) -> Layout:  # noqa: ANN401
        shape = np.shape(values)
        if not shape:
            raise TypeError(f"{type(values).__name__} is not an array")
        if is_gridded(values):
            return Layout("grid", shape, values)
        if self._layout.is_raster and shape[: len(self._layout.shape)] == self._layout.shape:
            return self._layout
        return find_mesh_layout(self.dataset, shape[0], values if is_instance("xarray", "DataArray", values) else None)

    def _compute_raster_axes(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the unit vectors to the right of a raster and up it, at points."""
        if self.results.get("flat"):
            right, up, _ = np.reshape(self.results.get("frame_axes", np.eye(3)), (3, 3))
            return right, up
        outward = _normalize_vectors(points - self.results["origin"])
        east = _normalize_vectors(np.cross([0, 0, 1], outward))
        return east, np.cross(outward, east)

    def _compute_push_weights(self, layout: Layout) -> Weights:
        """Return the weight of each entry of layout in the mass that arrives at each other."""
        mapped = self._map_layout(layout, "values", inverse=True)
        points = get_coordinates(mapped, "points")
        triangles = triangulate_grid(points, layout.shape)
        if layout.location == "vertices":
            triangles = get_triangles(self.dataset)
        if "on_surface" in mapped["points"].column_names:  # the other cells may have arbitrary points
            triangles = triangles[mapped["points"]["on_surface"].to_numpy()[triangles].all(axis=1)]
        preimages = get_coordinates(mapped, "points", "to_")
        weights = compute_interpolation_weights(points, triangles, preimages)
        has_source, has_target = (self._find_valid_entries(layout, mapped, side) for side in SIDES)
        if layout.location == "vertices" and self.results.get("method") == "sinkhorn":
            is_merging = find_stretched_vertices(points, triangles, preimages)
            if is_merging.any():
                merged = self._plan_weights.select_entries(is_merging[self._plan_weights.rows])
                weights = concatenate_weights([weights.select_entries(~np.isin(weights.rows, merged.rows)), merged])
        return weights.select_entries(has_source[weights.columns] & has_target[weights.rows] & (weights.values > 0))


def _normalize_vectors(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
