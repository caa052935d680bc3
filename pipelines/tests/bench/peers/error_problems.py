"""Seeded transport problems that reduce to one dimension, and so have exact distances.

Constants are Python floats, which format with full precision.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from error_references import Axis, Profile, compute_perturbed_distance, compute_quantile_distance, perturb_profile
from numpy.random import Generator

PROBLEM_COUNT = 200
SURFACES = ["rectangle", "sphere", "sheet"]
# One sheet is folded once, one is folded three times, and one is rolled.
FACET_COUNTS = [2, 4, 48]
# Periods per axis that divide the sizes of common grids, so that their samples alias to a constant.
ALIASING_FREQUENCIES = [16, 24, 32, 48, 50, 64, 96, 100, 128, 256]
# A distance below this fraction of the axis's length is an accidental zero, and its profiles are redrawn.
MIN_RELATIVE_DISTANCE = 5e-5
UNIFORM = Profile("1")


@dataclass(frozen=True)
class Problem:
    number: int
    surface: str
    kind: str
    geometry_arguments: list[str]
    source: str
    target: str
    distance: float


@dataclass(frozen=True)
class Sheet:
    """A rectangle bent into equal planar facets of a prism that is inscribed in the unit cylinder about the z axis."""

    path: Path
    facet_count: int
    facet_angle: float
    height: float

    @property
    def width(self) -> float:
        return self.facet_count * 2 * math.sin(self.facet_angle / 2)

    def format_unrolled_coordinate(self) -> str:
        """Return the arc length across the facets, from 0 to width, in terms of x and y."""
        angle = f"(atan2(y, x)/{self.facet_angle} + {self.facet_count / 2})"  # in units of facet_angle
        facet_center = f"(floor({angle}) + 0.5)"
        offset = f"{math.cos(self.facet_angle / 2)}*tan({self.facet_angle}*({angle} - {facet_center}))"
        return f"({self.width / self.facet_count}*{facet_center} + {offset})"

    def write_mesh(self) -> None:
        column_count, row_count = 48, 24  # column_count is a multiple of every facet count, so creases are mesh edges
        corners = np.exp(1j * self.facet_angle * (np.arange(self.facet_count + 1) - self.facet_count / 2))
        section = np.interp(np.linspace(0, self.facet_count, column_count + 1), np.arange(len(corners)), corners)
        lines = [f"v {p.real} {p.imag} {z}" for z in np.linspace(0, self.height, row_count + 1) for p in section]
        for row, column in np.ndindex(row_count, column_count):
            lower = 1 + row * len(section) + column
            upper = lower + len(section)
            lines += [f"f {lower} {lower + 1} {upper + 1}", f"f {lower} {upper + 1} {upper}"]
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_text("\n".join(lines) + "\n")


def draw_sheets(seed: int, directory: Path) -> list[Sheet]:
    rng = np.random.default_rng([seed, 0])
    return [
        Sheet(directory / f"sheet-{seed}-{count}.obj", count, rng.uniform(2, 4) / count, rng.uniform(1.5, 3))
        for count in FACET_COUNTS
    ]


def draw_log_uniform(rng: Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def draw_smooth(rng: Generator, axis: Axis) -> Profile:
    # On a polar axis only an even function of t is smooth at the poles.
    max_phase = 2 * math.pi if axis.area_element == UNIFORM else 0
    terms = [f"({rng.uniform(-1, 1) / k})*cos({k}*pi*{{t}} + {rng.uniform(0, max_phase)})" for k in (1, 2, 3)]
    return Profile(f"exp({' + '.join(terms)})")


def draw_jumps(rng: Generator, _: Axis) -> Profile:
    locations = tuple(rng.uniform(0.05, 0.95) for _ in range(rng.integers(1, 4)))
    steps = [f"{draw_log_uniform(rng, 0.3, 30)}*({{t}} {rng.choice(['<', '>'])} {t})" for t in locations]
    return Profile(" + ".join(["1", *steps]), locations)


def draw_amplitude(rng: Generator, axis: Axis, center: float, width: float) -> float:
    """Return an amplitude that gives a narrow feature a mass comparable to that of a background of 1."""
    area_element = float(axis.area_element.evaluate(np.array(np.clip(center, width, 1 - width))))
    return draw_log_uniform(rng, 0.03, 2) / (width * area_element)


def draw_layer(rng: Generator, axis: Axis) -> Profile:
    boundary, width = int(rng.integers(2)), draw_log_uniform(rng, 1e-4, 3e-2)
    return Profile(f"1 + {draw_amplitude(rng, axis, boundary, width)}*exp(-abs({{t}} - {boundary})/{width})")


def draw_oscillation(rng: Generator, _: Axis) -> Profile:
    if rng.random() < 0.5:
        frequency, phase = float(rng.choice(ALIASING_FREQUENCIES)), int(rng.integers(4)) * math.pi / 2
    else:
        frequency, phase = draw_log_uniform(rng, 3, 100), rng.uniform(0, 2 * math.pi)
    return Profile(f"1 + {rng.uniform(0.3, 0.95)}*cos({2 * frequency}*pi*{{t}} + {phase})")


def draw_spike(rng: Generator, axis: Axis) -> Profile:
    is_at_pole = axis.area_element != UNIFORM and rng.random() < 0.3
    center, width = 0 if is_at_pole else rng.uniform(0.05, 0.95), draw_log_uniform(rng, 1e-5, 1e-2)
    amplitude = draw_amplitude(rng, axis, center, width)
    return Profile(f"1 + {amplitude}*exp(-((({{t}} - {center})/{width})**2))", (center,))


def draw_zeros(rng: Generator, _: Axis) -> Profile:
    """Return a compact support or a gap, at whose ends the density, its slope or its curvature is discontinuous."""
    center, radius = rng.uniform(0.2, 0.8), rng.uniform(0.04, 0.3)
    sign = rng.choice(["", "-"])
    parabola = f"{sign}(1 - (({{t}} - {center})/{radius})**2)"
    formula = rng.choice([f"({parabola} > 0)", f"max(0, {parabola})", f"max(0, {parabola})**2"])
    return Profile(str(formula), (center - radius, center + radius))


KINDS: dict[str, Callable[[Generator, Axis], Profile]] = {
    "smooth": draw_smooth,
    "jumps": draw_jumps,
    "layers": draw_layer,
    "oscillations": draw_oscillation,
    "spikes": draw_spike,
    "zeros": draw_zeros,
    "tiny": draw_smooth,
}
# Radial densities are cut off outside a disc, which would add a jump and zeros to the other kinds.
RADIAL_KINDS = ["jumps", "layers", "spikes", "zeros"]


def draw_pair(rng: Generator, axis: Axis, kind: str, epsilon: float) -> tuple[Profile, Profile, float]:
    """Return two profiles and their distance. Only the kind "tiny" uses epsilon, their relative difference."""
    while True:
        first = KINDS[kind](rng, axis)
        if kind == "tiny":
            perturbation = Profile(f"cos({rng.integers(1, 6)}*pi*{{t}})")
            distance = compute_perturbed_distance(axis, first, perturbation, epsilon)
            return first, perturb_profile(first, perturbation, epsilon), distance
        second = [UNIFORM, draw_smooth(rng, axis), KINDS[kind](rng, axis)][rng.integers(3)]
        distance = compute_quantile_distance(axis, first, second)
        if distance >= MIN_RELATIVE_DISTANCE * axis.length:
            return (first, second, distance) if rng.random() < 0.5 else (second, first, distance)


def draw_flat_axes(rng: Generator, kind: str, u: str, v: str, width: float, height: float) -> tuple[list[Axis], str]:
    """Return one Cartesian axis, both, or a radial one, and the factor that restricts a density to their domain."""
    if kind in RADIAL_KINDS and rng.random() < 0.25:
        radius = rng.uniform(0.3, 0.5) * min(width, height)
        center_u, center_v = rng.uniform(radius, width - radius), rng.uniform(radius, height - radius)
        coordinate = f"(hypot({u} - {center_u}, {v} - {center_v})/{radius})"
        return [Axis(coordinate, radius, Profile("{t}"))], f"*({coordinate} < 1)"
    axes = [Axis(f"({u}/{width})", width, UNIFORM), Axis(f"({v}/{height})", height, UNIFORM)]
    return (axes if rng.random() < 0.5 else [axes[rng.integers(2)]]), ""


def draw_polar_axis(rng: Generator) -> Axis:
    direction = rng.normal(size=3)
    a, b, c = direction / np.linalg.norm(direction)
    return Axis(f"(acos(({a})*x + ({b})*y + ({c})*z)/pi)", math.pi, Profile("sin(pi*{t})"))


def get_surface(number: int) -> str:
    return SURFACES[(number - 1) % len(SURFACES)]


def get_kind(number: int) -> str:
    return list(KINDS)[(number - 1) // len(SURFACES) % len(KINDS)]


def draw_problem(seed: int, number: int, sheets: list[Sheet]) -> Problem:
    """Return a problem that depends only on the arguments, and not on which other problems are drawn."""
    rng = np.random.default_rng([seed, number])
    surface, kind = get_surface(number), get_kind(number)
    if surface == "sphere":
        arguments, axes, cutoff = ["sphere"], [draw_polar_axis(rng)], ""
    elif surface == "rectangle":
        width, height = (float(rng.choice([0.5, 1, 1, 1.5, 2, 3])) for _ in range(2))
        arguments = ["rectangle", "--size", f"{width}x{height}"]
        axes, cutoff = draw_flat_axes(rng, kind, "x", "y", width, height)
    else:
        sheet = sheets[rng.integers(len(sheets))]
        arguments = [str(sheet.path)]
        axes, cutoff = draw_flat_axes(rng, kind, sheet.format_unrolled_coordinate(), "z", sheet.width, sheet.height)
    epsilon = draw_log_uniform(rng, 1e-8, 1e-3)
    sources, targets, distances = zip(*(draw_pair(rng, axis, kind, epsilon) for axis in axes), strict=True)

    def format_product(profiles: tuple[Profile, ...]) -> str:
        factors = [f"({p.formula.format(t=axis.coordinate)})" for p, axis in zip(profiles, axes, strict=True)]
        return "*".join(factors) + cutoff

    # Between product densities the squared distances of the factors add.
    distance = math.hypot(*distances)
    return Problem(number, surface, kind, arguments, format_product(sources), format_product(targets), distance)
