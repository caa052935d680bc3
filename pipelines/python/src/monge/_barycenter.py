"""Wasserstein barycenters of densities."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import compute_mean_mass, find_valid_entries, select_layout
from ._problem import COMPARISON_OPTIONS, Density, Problem, Surface, group_options
from ._program import create_workspace, format_flags
from ._stream import read_streams


def compute_barycenter(
    surface: Surface, /, *densities: Density, weights: ArrayLike | None = None, **options: object
) -> Any:  # noqa: ANN401
    """Return the density that minimizes the weighted sum of the squared Wasserstein distances to densities.

    The result is the same kind of array as the first density that is one, or else an array on the vertices. Its
    mass is the weighted mean of theirs, unless unbalanced is set. It is NaN outside mask, and where no density has
    data. weights are equal by default. The surface, the densities and the options are as for distance.
    """
    if len(densities) < 2:
        raise TypeError(f"compute_barycenter needs two densities or more, and has {len(densities)}")
    weight_values = np.ones(len(densities)) if weights is None else np.asarray(weights, dtype=float)
    if weight_values.shape != (len(densities),):
        raise ValueError(
            f"weights has the shape {weight_values.shape}; give one for each of {len(densities)} densities"
        )
    stages = group_options(options, COMPARISON_OPTIONS)
    with create_workspace() as workspace:
        problem = Problem(workspace, surface, stages["geometry"], is_balanced="unbalanced" not in stages["comparison"])
        arguments, flags = problem.convert_comparison(densities, stages, needs_specs=True)
        layout = select_layout(problem.dataset(), arguments)
        at = layout.write_locations(workspace, problem.dataset())
        flags += format_flags({"weights": weight_values, "at": at})
        specs = [str(argument.spec) for argument in arguments]
        result = read_streams(
            workspace.run_command("barycenter", *flags, "--", *specs, stdin=problem.compute_streams())
        )
    # The column of vertices is scaled so that it has the barycenter's mass on the mesh.
    values = result["vertices" if layout.location == "vertices" else "points"]["barycenter"].to_numpy()
    if problem.is_balanced:
        masses = [argument.value_scale * result.results[f"spec{n}_mass"] for n, argument in enumerate(arguments, 1)]
        values = values * compute_mean_mass(masses, weight_values)
    is_valid = find_valid_entries(layout, result["points"], [argument.support for argument in arguments])
    return layout.build_array(np.where(is_valid, values, np.nan))
