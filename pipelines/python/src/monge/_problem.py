"""Conversion of a surface and densities from Python to the stages' options, files and columns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Argument, Function, Support
from ._dataset import Dataset
from ._errors import name_argument
from ._layout import Layout, find_mesh_layout, write_grid
from ._meshes import Floats, Integers, get_coordinates, get_triangles, is_instance, write_mesh
from ._netcdf import find_time_dimension
from ._program import Workspace, format_flags
from ._rasters import convert_to_gray, distribute_gradient, find_value_scale, write_pfm
from ._stream import read_streams, to_streams

# A shape's name, a path, (vertices, faces), or a mesh of PyVista, trimesh or meshio, which need not be installed.
Surface: TypeAlias = Any
Density: TypeAlias = str | os.PathLike[str] | Function | ArrayLike

SIDES = ("source", "target")
ADJUSTMENTS = ("contrast", "floor", "blur", "gamma", "invert", "time")
OPTIONS = {
    "geometry": (
        *("definition", "radius", "major", "minor", "size", "opposite", "axes", "bounds", "x", "y", "z", "u", "v"),
        *("smooth", "piece", "distance", "plate", "beam_axis", "beam_angle"),
        *("aperture_axis", "aperture_angle", "aperture_size", "aperture_up"),
        *("screen_center", "screen_size", "screen_normal", "screen_up"),
    ),
    "grid": ("spacing", "nodes", "width"),
    "densities": (*(f"{side}_{name}" for side in SIDES for name in ADJUSTMENTS), "mask", "mask_invert"),
    "solve": (
        *("cost", "index", "method", "tol", "max_steps", "sigma", "order", "sites", "start", "dt", "acceleration"),
        "unbalanced",
    ),
}
# The options of distance and compute_barycenter.
COMPARISON_OPTIONS = {
    "geometry": OPTIONS["geometry"],
    "grid": OPTIONS["grid"],
    "adjustments": ADJUSTMENTS,
    "comparison": ("cost", "unbalanced", "mask", "mask_invert"),
}


def group_options(options: Mapping[str, Any], names: Mapping[str, tuple[str, ...]]) -> dict[str, dict[str, Any]]:
    known = [name for group in names.values() for name in group]
    for name in options.keys() - set(known):
        raise TypeError(f"there is no option {name!r}; the options are {', '.join(known)}")
    values = {name: value for name, value in options.items() if value is not None and value is not False}
    return {stage: {name: values[name] for name in group if name in values} for stage, group in names.items()}


def is_input_path(text: str) -> bool:
    """Report whether text names a file or a directory. Only a table shadows a word such as "sphere"."""
    return os.path.isfile(text) or (os.path.isdir(text) and (not text.isalnum() or has_parquet_parts(Path(text))))


def has_parquet_parts(directory: Path) -> bool:
    """Report whether directory has partitions, or the files that Spark, Dask, DuckDB, pyarrow or polars write."""
    return any(any(directory.glob(pattern)) for pattern in ("*=*", "*[0-9]*.parquet", "part*.parquet"))


def make_absolute(text: str | os.PathLike[str]) -> str:
    """Make the path in FILE or FILE:NAME absolute, since the stages run in another directory."""
    if not isinstance(text, str):
        return os.path.abspath(text)
    ends = [len(text)] + [index for index, character in enumerate(text) if character == ":"]
    is_file = any(is_input_path(text[:end]) for end in ends if end)
    return os.path.join(os.getcwd(), text) if is_file else text


class Problem:
    """A dataset and its pending stages, which run together in one process when Python needs their result."""

    def __init__(
        self, workspace: Workspace, surface: Surface, options: Mapping[str, Any], *, is_balanced: bool
    ) -> None:
        self.workspace = workspace
        self.is_balanced = is_balanced
        is_named = isinstance(surface, str | os.PathLike)
        shape = make_absolute(surface) if is_named else write_mesh(surface, workspace, "surface").name
        geometry = {"shape": shape, **options}
        if "definition" in geometry:
            geometry["definition"] = make_absolute(geometry["definition"])
        self.pending_stages: dict[str, Mapping[str, Any]] = {"geometry": geometry}
        self._streams = b""

    def compute_streams(self) -> bytes:
        if self.pending_stages:
            self._streams, self.pending_stages = self.workspace.run_stages(self.pending_stages, self._streams), {}
        return self._streams

    def dataset(self) -> Dataset:
        return read_streams(self.compute_streams())

    def convert_comparison(
        self, densities: Sequence[Density], options: Mapping[str, Mapping[str, Any]], *, needs_specs: bool
    ) -> tuple[list[Argument], list[str]]:
        """Return the densities and the flags for distance or barycenter.

        options are grouped by COMPARISON_OPTIONS. With needs_specs, no density remains a function.
        """
        flags = dict(options["comparison"])
        needs_specs = needs_specs or "mask" in flags or not self.is_balanced
        self.convert_mask(flags)
        arguments = []
        for number, density in enumerate(densities, 1):
            name = f"density {'ab'[number - 1] if number <= 2 else number}"
            self.workspace.argument_names |= {f"density {number}": name, f"SPEC {number}": name}
            adjustments = dict(options["adjustments"])
            arguments.append(self.convert_density(name, density, adjustments, needs_spec=needs_specs))
            flags |= adjustments
        if options["grid"]:
            self.pending_stages["grid"] = options["grid"]
        return arguments, format_flags(flags)

    def convert_mask(self, options: dict[str, Any]) -> None:
        """Replace any mask in options by its SPEC."""
        if "mask" in options:
            options["mask"] = self.convert_density("mask", options["mask"], {}, needs_spec=True).spec

    def convert_density(
        self, name: str, density: Density, adjustments: dict[str, Any], *, needs_spec: bool = False
    ) -> Argument:
        """Convert a density to a SPEC, or keep a function for the grid. Remove from adjustments a time used here."""
        with name_argument(name):
            if isinstance(density, str | os.PathLike):
                return Argument(name, make_absolute(density))
            if callable(density):
                if not adjustments and not needs_spec:
                    return Argument(name, density)
                # Only the stage can adjust a density, and it takes values on the vertices.
                values = _evaluate(density, get_coordinates(self.dataset(), "vertices"))
                return replace(self._add_field(name, values), layout=None, convert_gradient=None)
            return self._add_array(name, density, adjustments)

    def _add_array(self, name: str, array: Any, adjustments: dict[str, Any]) -> Argument:  # noqa: ANN401
        if is_gridded(array):
            return self._add_grid(name, array, adjustments)
        if np.asarray(array).dtype.kind not in "biuf" or not np.ndim(array):
            raise TypeError(f"{type(array).__name__} is not a density; give a SPEC, function, array or DataArray")
        values: Floats = np.array(np.ma.filled(np.ma.asarray(array, dtype=float), np.nan))
        if values.ndim == 1:
            return self._add_field(name, values, array if is_instance("xarray", "DataArray", array) else None)
        gray = convert_to_gray(values, adjustments)
        path = self.workspace.register_file(f"{name.replace(' ', '_')}.pfm", name)
        scale = find_value_scale(gray) if self.is_balanced else 1.0  # unbalanced masses must be the true ones
        write_pfm(path, gray / scale)
        layout = Layout("image", gray.shape)
        return Argument(
            name, path.name, layout, _find_support(layout, gray), partial(distribute_gradient, values), scale
        )

    def _add_grid(self, name: str, array: Any, adjustments: dict[str, Any]) -> Argument:  # noqa: ANN401
        dimension = find_time_dimension(array) if "time" in adjustments else None
        selection = {} if dimension is None else {dimension: adjustments.pop("time")}
        selected = array.isel(selection)  # so that only one map is loaded and written
        spec = write_grid(self.workspace, name.replace(" ", "_"), name, selected)
        layout = Layout("grid", selected.shape, selected.copy(deep=False))

        def convert_gradient(values: Floats) -> Any:  # noqa: ANN401
            gradient = _build_gradient(Layout("grid", array.shape, array), np.zeros(array.size))
            gradient.variable[selection] = values.reshape(selected.shape)
            return gradient

        return Argument(name, spec, layout, _find_support(layout, np.asarray(selected)), convert_gradient)

    def _add_field(self, name: str, values: Floats, template: Any = None) -> Argument:  # noqa: ANN401
        dataset = self.dataset()
        layout = find_mesh_layout(dataset, len(values), template)
        support = _find_support(layout, values)
        table, convert_gradient = layout.location, partial(_build_gradient, layout)
        if table == "faces":  # which cannot hold a field
            corners, weights = _compute_corner_weights(dataset)
            table = "vertices"
            terms = weights * values[:, None]
            values = np.bincount(corners.ravel(), terms.ravel(), dataset[table].num_rows).astype(float)
            convert_gradient = partial(_build_face_gradient, layout, corners, weights)
        column = f"{name.replace(' ', '_')}_values"
        self.workspace.argument_names |= {column: name, f"field:{column}": name}
        self._streams = to_streams(dataset.with_columns(table, **{column: values}))
        return Argument(name, f"field:{column}", layout, support, convert_gradient)

    def add_densities(self, source: str | Function, target: str | Function, options: Mapping[str, Any]) -> None:
        """Add the densities stage. A function's values then replace its side's column of nodes."""
        sides = dict(zip(SIDES, (source, target), strict=True))
        self.pending_stages["densities"] = {
            **options,
            **{side: spec for side, spec in sides.items() if isinstance(spec, str)},
        }
        for side, spec in sides.items():
            if callable(spec):
                with name_argument(self.workspace.argument_names.setdefault(side, f"the {side}")):
                    self._streams = to_streams(_with_function(self.dataset(), side, spec))


def is_gridded(array: object) -> bool:
    """Report whether array is a DataArray that its coordinates locate. One with a single dimension is on the mesh."""
    return is_instance("xarray", "DataArray", array) and np.ndim(cast(Any, array)) > 1


def _find_support(layout: Layout, values: Floats) -> Support:
    return Support(layout, np.ravel(~np.isnan(values)))


def _build_gradient(layout: Layout, values: Floats) -> Any:  # noqa: ANN401
    gradient = layout.build_array(values)
    if layout.template is not None:
        gradient.attrs = {}  # such as the density's units
    return gradient


def _build_face_gradient(layout: Layout, corners: Integers, weights: Floats, vertex_gradient: Floats) -> Any:  # noqa: ANN401
    return _build_gradient(layout, (weights * vertex_gradient[corners]).sum(axis=1))


def _evaluate(function: Function, points: Floats) -> Floats:
    values = np.asarray(function(points), dtype=float)
    if values.shape not in ((), (len(points),)):
        raise ValueError(f"the function returned shape {values.shape} for {points.shape}; give a value for each point")
    return np.broadcast_to(values, len(points))


def _with_function(dataset: Dataset, side: str, function: Function) -> Dataset:
    regions = dataset["nodes"]["region"].to_numpy()
    in_region = regions == (0 if side == "source" else regions.max())
    values = np.zeros(len(regions))
    values[in_region] = _evaluate(function, get_coordinates(dataset, "nodes")[in_region])
    *earlier, step = dataset.history
    results = {key: value for key, value in step.get("results", {}).items() if not key.startswith(side)}
    options = {**step.get("options", {}), side: "a Python function"}
    tables = dataset.with_columns("nodes", **{side: values}).tables
    return Dataset(tables, [*earlier, {**step, "options": options, "results": results}])


def _compute_corner_weights(dataset: Dataset) -> tuple[Integers, Floats]:
    """Return the triangles, and each one's fraction of the area around its corners.

    Averaging the triangles' values at the vertices with these weights preserves their integral.
    """
    corners = get_triangles(dataset)
    a, b, c = get_coordinates(dataset, "vertices")[corners.T]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    vertex_areas = np.bincount(corners.ravel(), np.repeat(areas, 3))[corners]
    return corners, np.divide(areas[:, None], vertex_areas, out=np.zeros(corners.shape), where=vertex_areas > 0)
