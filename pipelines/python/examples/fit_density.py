"""Fit a blob's center and width to a density on a mesh, by minimizing their Wasserstein distance with SciPy."""

import monge
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.spatial import Delaunay

Floats = NDArray[np.float64]

# The mesh is a saddle over the square from -1 to 1.
x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(-1, 1, 41), np.linspace(-1, 1, 41)))
mesh = np.column_stack([x, y, (x**2 - y**2) / 4]), Delaunay(np.column_stack([x, y])).simplices


def evaluate_blob(parameters: Floats) -> tuple[Floats, Floats]:
    """Return a Gaussian on the vertices, and its derivatives with respect to its center and width."""
    center_x, center_y, width = parameters
    u, v = (x - center_x) / width, (y - center_y) / width
    blob = np.exp(-(u**2 + v**2) / 2)
    return blob, blob * np.array([u, v, u**2 + v**2]) / width


def compute_loss(parameters: Floats, observed: Floats) -> tuple[float, Floats]:
    """Return half the squared distance, which unlike the distance is smooth at its minimum, and its gradient."""
    blob, jacobian = evaluate_blob(parameters)
    distance = monge.distance(mesh, blob, observed, gradient=True)
    return distance**2 / 2, distance * jacobian @ distance.source_gradient


observed, _ = evaluate_blob(np.array([0.4, 0.3, 0.15]))
# The first guess does not overlap the observed blob, so a pointwise loss would have no gradient toward it.
bounds = [(-1, 1), (-1, 1), (0.05, 1)]
fit = minimize(compute_loss, [-0.5, -0.4, 0.1], args=(observed,), jac=True, bounds=bounds, options={"gtol": 2e-3})
print("center ({:.2f}, {:.2f}), width {:.2f}".format(*fit.x))
