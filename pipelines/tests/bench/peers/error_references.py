"""Wasserstein distances between densities of one variable t in [0, 1], from their quantile functions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Two successive resolutions must agree to this relative tolerance, so that the finer one is accurate to 1e-7.
TOLERANCE = 3e-8
PANEL_COUNTS = [512 << level for level in range(9)]
# The linearized distance has a relative error of order epsilon², and the quantile formula a round-off error of order
# 1e-14 / epsilon. Both are about 1e-9 at this epsilon.
MAX_LINEARIZED_EPSILON = 3e-5
NEWTON_ITERATIONS = 6
FUNCTIONS = {"exp": np.exp, "cos": np.cos, "sin": np.sin, "abs": np.abs, "max": np.maximum, "pi": np.pi}

# The Gauss-Legendre rule on [0, 1].
NODES = (legendre.leggauss(8)[0] + 1) / 2
WEIGHTS = legendre.leggauss(8)[1] / 2


@dataclass(frozen=True)
class Profile:
    formula: str  # in terms of {t}; valid in both Python and monge
    breakpoints: tuple[float, ...] = ()  # the locations of jumps, kinks and narrow features

    def evaluate(self, t: Array) -> Array:
        return np.zeros_like(t) + eval(self.formula.format(t="t"), FUNCTIONS | {"t": t})


@dataclass(frozen=True)
class Axis:
    """A coordinate along which transport is one-dimensional."""

    coordinate: str  # t in terms of x, y and z
    length: float  # the geodesic distance from t = 0 to t = 1
    area_element: Profile  # up to a constant factor


def build_edges(panel_count: int, *profiles: Profile) -> Array:
    """Return uniform panel edges, refined geometrically toward 0, 1 and every breakpoint."""
    offsets = np.geomspace(1e-11, 1, panel_count // 4)
    breakpoints = [0, 1, *(t for profile in profiles for t in profile.breakpoints)]
    graded = np.add.outer(breakpoints, np.concatenate([-offsets, [0], offsets]))
    return np.unique(np.concatenate([np.linspace(0, 1, panel_count + 1), graded.clip(0, 1).ravel()]))


def build_nodes(edges: Array) -> Array:
    """Return the quadrature nodes, with one row per panel."""
    return edges[:-1, None] + np.outer(np.diff(edges), NODES)


def integrate_panels(edges: Array, values: Array) -> float:
    return float(np.diff(edges) @ values @ WEIGHTS)


def build_antiderivative(edges: Array, values: Array) -> tuple[Array, Array]:
    """Return the antiderivative at edges, and its increase within each panel as a column of polynomial coefficients."""
    scaled = np.diff(edges)[:, None] * values
    at_edges = np.cumsum(np.append(0, scaled @ WEIGHTS), dtype=np.longdouble).astype(float)
    return at_edges, polynomial.polyint(np.linalg.solve(polynomial.polyvander(NODES, len(NODES) - 1), scaled.T))


class Distribution:
    """A profile times an axis's area element, normalized to mass 1."""

    def __init__(self, axis: Axis, profile: Profile, panel_count: int) -> None:
        self.edges = build_edges(panel_count, profile)
        t = build_nodes(self.edges)
        at_edges, coefficients = build_antiderivative(self.edges, profile.evaluate(t) * axis.area_element.evaluate(t))
        self.cumulative, self.coefficients = at_edges / at_edges[-1], coefficients / at_edges[-1]

    def compute_quantiles(self, levels: Array) -> Array:
        """Return the quantiles at the quadrature nodes of levels, which must include all of self.cumulative."""
        panels = np.searchsorted(self.cumulative, levels[:-1], side="right") - 1
        masses = build_nodes(levels) - self.cumulative[panels, None]
        coefficients = self.coefficients[:, panels, None]
        derivative = polynomial.polyder(coefficients)
        fractions = masses / np.diff(self.cumulative)[panels, None]
        for _ in range(NEWTON_ITERATIONS):
            residuals = polynomial.polyval(fractions, coefficients, tensor=False) - masses
            slopes = polynomial.polyval(fractions, derivative, tensor=False)
            fractions = np.clip(fractions - residuals / np.maximum(slopes, 1e-100), 0, 1)
        return self.edges[panels, None] + np.diff(self.edges)[panels, None] * fractions


def refine_until_converged(compute_distance: Callable[[int], float]) -> float:
    previous = np.inf
    for panel_count in PANEL_COUNTS:
        distance = compute_distance(panel_count)
        if abs(distance - previous) <= TOLERANCE * distance:
            return distance
        previous = distance
    raise ArithmeticError(f"the reference {previous} has not converged to {TOLERANCE} at {PANEL_COUNTS[-1]} panels")


def compute_quantile_distance(axis: Axis, source: Profile, target: Profile) -> float:
    """Return the L² distance between the quantile functions of source and target."""

    def compute_distance(panel_count: int) -> float:
        first, second = Distribution(axis, source, panel_count), Distribution(axis, target, panel_count)
        levels = np.union1d(first.cumulative, second.cumulative)
        displacements = first.compute_quantiles(levels) - second.compute_quantiles(levels)
        return float(np.sqrt(integrate_panels(levels, displacements**2)))

    return axis.length * refine_until_converged(compute_distance)


def perturb_profile(source: Profile, perturbation: Profile, epsilon: float) -> Profile:
    formula = f"({source.formula})*(1 + {epsilon}*({perturbation.formula}))"
    return Profile(formula, source.breakpoints + perturbation.breakpoints)


def compute_perturbed_distance(axis: Axis, source: Profile, perturbation: Profile, epsilon: float) -> float:
    """Return the distance from source, which must be positive, to source * (1 + epsilon * perturbation)."""
    if epsilon > MAX_LINEARIZED_EPSILON:
        return compute_quantile_distance(axis, source, perturb_profile(source, perturbation, epsilon))

    def compute_distance(panel_count: int) -> float:
        """Return the H⁻¹ norm of the difference of the densities, weighted by their mean."""
        edges = build_edges(panel_count, source, perturbation)
        t = build_nodes(edges)
        density = source.evaluate(t) * axis.area_element.evaluate(t)
        density /= integrate_panels(edges, density)
        relative_change = epsilon * perturbation.evaluate(t)
        mass_change = integrate_panels(edges, density * relative_change)
        difference = density * (relative_change - mass_change) / (1 + mass_change)
        at_edges, coefficients = build_antiderivative(edges, difference)
        flux = at_edges[:-1, None] + polynomial.polyval(NODES, coefficients)
        return float(np.sqrt(integrate_panels(edges, flux**2 / (density + difference / 2))))

    return axis.length * refine_until_converged(compute_distance)
