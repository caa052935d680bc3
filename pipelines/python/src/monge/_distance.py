"""Wasserstein distances between densities, with their errors and gradients."""

import itertools
import json
from typing import Any, overload

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ._arguments import Argument
from ._meshes import Floats
from ._problem import COMPARISON_OPTIONS, Density, Problem, Surface, group_options
from ._program import create_workspace

GRADIENT_FILE = "gradient.arrow"


class Distance(float):
    """A distance between two densities, with its estimated absolute error and the method that computed it.

    transported_mass is None unless the distance is unbalanced. The gradients are None unless they were requested,
    and for a density that is not an array.
    """

    error: float
    method: str
    transported_mass: float | None = None
    source_gradient: Any = None
    target_gradient: Any = None


class DistanceMatrix(np.ndarray):
    """Pairwise distances, with a matrix for each attribute of Distance but the gradients.

    Indexing and arithmetic return plain arrays, which those attributes would not describe.
    """

    error: Floats
    method: NDArray[np.str_]
    transported_mass: Floats | None = None

    def __array_finalize__(self, original: object) -> None:
        if isinstance(original, DistanceMatrix) and original.shape == self.shape:
            vars(self).update(vars(original))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:  # noqa: ANN401
        return np.asarray(array)[()]

    def __getitem__(self, index: Any) -> Any:  # noqa: ANN401
        return np.asarray(self)[index]

    def __reduce__(self) -> tuple[Any, ...]:
        return _build_matrix, (np.asarray(self), vars(self))

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _build_matrix(values: Floats, attributes: dict[str, Any]) -> DistanceMatrix:
    matrix = values.view(DistanceMatrix)
    vars(matrix).update(attributes)
    return matrix


@overload
def distance(surface: Surface, a: Density, b: Density, /, *, gradient: bool = False, **options: object) -> Distance: ...
@overload
def distance(
    surface: Surface, a: Density, b: Density, c: Density, /, *more: Density, **options: object
) -> DistanceMatrix: ...
def distance(
    surface: Surface, /, *densities: Density, gradient: object = False, **options: object
) -> Distance | DistanceMatrix:
    """Return the 2-Wasserstein distance between two densities, or the matrix of pairwise distances between more.

    The surface, the densities and mask are as for transport. The options are the flags of geometry, grid and distance,
    with underscores for hyphens. With gradient, the result's source_gradient and target_gradient are its derivatives
    with respect to each entry of the two arrays. Raise StageFailed, with the stage's message, if one fails.
    """
    if len(densities) < 2:
        raise TypeError(f"distance needs two densities or more, and has {len(densities)}")
    if gradient and len(densities) > 2:
        raise TypeError(f"gradient=True needs two densities, and there are {len(densities)}")
    stages = group_options(options, COMPARISON_OPTIONS)
    with create_workspace() as workspace:
        problem = Problem(workspace, surface, stages["geometry"], is_balanced="unbalanced" not in stages["comparison"])
        arguments, flags = problem.convert_comparison(densities, stages, needs_specs=bool(gradient))
        specs = [argument.spec for argument in arguments if isinstance(argument.spec, str)]
        if len(specs) < len(arguments):
            return _compute_pairwise(problem, arguments, flags)
        gradient = gradient and any(argument.convert_gradient for argument in arguments)
        if gradient:
            flags += ["--gradient", workspace.register_file(GRADIENT_FILE, "gradient").name]
        report = _run_distance(problem, *flags, "--", *specs)
        if len(specs) > 2:
            return _convert_matrix_report(report)
        result = _convert_pair_report(report)
        if gradient:
            table = pa.ipc.open_file((workspace.directory / GRADIENT_FILE).read_bytes()).read_all()
            result.source_gradient = _extract_gradient(table, 1, arguments[0])
            result.target_gradient = _extract_gradient(table, 2, arguments[1])
        return result


def _run_distance(problem: Problem, *arguments: str) -> dict[str, Any]:
    return json.loads(problem.workspace.run_command("distance", "--json", *arguments, stdin=problem.compute_streams()))


def _convert_pair_report(report: dict[str, Any]) -> Distance:
    result = Distance(report["unbalanced_distance" if "unbalanced_distance" in report else "wasserstein"])
    result.error, result.method = float(report["error"]), report["method"]
    if "transported_mass" in report:
        result.transported_mass = float(report["transported_mass"])
    return result


def _convert_matrix_report(report: dict[str, Any]) -> DistanceMatrix:
    attributes = {"error": np.array(report["errors"], float), "method": np.array(report["methods"], str)}
    if report.get("transported_masses"):
        attributes["transported_mass"] = np.array(report["transported_masses"], float)
    return _build_matrix(np.array(report["matrix"], float), attributes)


def _extract_gradient(table: pa.Table, density_number: int, argument: Argument) -> Any:  # noqa: ANN401
    if argument.convert_gradient is None:
        return None
    is_selected = table["density"].to_numpy() == density_number
    indices, values = (table[name].to_numpy()[is_selected] for name in ("index", "gradient"))
    return argument.convert_gradient(values[np.argsort(indices)] / argument.value_scale)


def _compute_pairwise(problem: Problem, arguments: list[Argument], flags: list[str]) -> Distance | DistanceMatrix:
    """A function has no SPEC, so each pair in turn becomes the dataset's source and target."""
    shape = (len(arguments), len(arguments))
    matrix, errors, methods = np.zeros(shape), np.zeros(shape), np.full(shape, "identical", object)
    problem.pending_stages.setdefault("grid", {})
    for i, j in itertools.combinations(range(len(arguments)), 2):
        problem.workspace.argument_names |= {"source": arguments[i].name, "target": arguments[j].name}
        problem.add_densities(arguments[i].spec, arguments[j].spec, {"source_floor": 0, "target_floor": 0})
        pair = _convert_pair_report(_run_distance(problem, *flags))
        for values, value in ((matrix, pair), (errors, pair.error), (methods, pair.method)):
            values[i, j] = values[j, i] = value
    return pair if len(arguments) == 2 else _build_matrix(matrix, {"error": errors, "method": methods.astype(str)})
