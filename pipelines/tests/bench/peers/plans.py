"""Compare monge's plans and barycenters with POT's on heat-method distances, and time plans against their sites."""

import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import ot
import potpourri3d
import trimesh
from distance_problems import Density
from distance_surfaces import load_mesh
from distances import CommandResult, build_parser, parse_arguments, run_pipe
from scipy.spatial.distance import cdist

COARSE_GRID = ["grid", "--nodes", "10000"]
# The larger of the two site counts must stay below a mesh's number of sample points, about 30,000.
SITE_COUNTS = 2_500, 25_000
# The sphere's sites come from its grid, at most one for about four nodes.
SPHERE_GRID = ["grid", "--nodes", str(5 * max(SITE_COUNTS))]
# The name of a cache entry begins with its kind.
METRIC_ENTRY_PREFIX = "metric-"


@dataclass(frozen=True)
class Case:
    name: str
    source: Density
    target: Density
    expected: float  # the Wasserstein distance by emd on exact geodesics


@dataclass(frozen=True)
class Measurement:
    seconds: float  # of processor time
    wasserstein: float | None  # None if the solution is not certified


def build_blobs(*centers: tuple[float, float, float], height: float = 1, background: float = 0) -> Density:
    """Return background + height·Σ exp(−|p − center|²/0.05)."""
    spread = 0.05
    terms = [f"exp(-((x-({x}))^2+(y-({y}))^2+(z-({z}))^2)/{spread})" for x, y, z in centers]

    def evaluate_density(points: np.ndarray) -> np.ndarray:
        return background + height * np.exp(-cdist(points, centers, "sqeuclidean") / spread).sum(axis=1)

    return Density(f"{background}+{height}*({'+'.join(terms)})", evaluate_density)


UNIFORM = Density("uniform", lambda points: np.ones(len(points)))
CASES = [
    Case("far blobs", build_blobs((0, 0.6, -0.4)), build_blobs((0.3, -0.5, 0.7), (-0.3, -0.5, 0.7)), 1.797),
    Case("to a blob", UNIFORM, build_blobs((0, 0.6, -0.4), height=20, background=1), 0.496),
]


BARYCENTER_INPUTS = [build_blobs(center) for center in [(0, 0.6, -0.4), (0.3, -0.5, 0.7), (-0.3, -0.5, 0.7)]]
BARYCENTER_REGULARIZATIONS = 0.01, 0.003  # at 0.001 its kernel underflows


def compute_heat_costs(mesh: trimesh.Trimesh) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the squared distances between all vertices, the vertices' areas, and the processor time for both."""
    vertices, faces = np.asarray(mesh.vertices), np.asarray(mesh.faces)
    start = time.process_time()
    solver = potpourri3d.MeshHeatMethodDistanceSolver(vertices, faces)
    costs = np.array([solver.compute_distance(index) for index in range(len(vertices))]) ** 2
    return costs, potpourri3d.vertex_areas(vertices, faces), time.process_time() - start


def measure_peer(mesh: trimesh.Trimesh) -> list[Measurement]:
    """Solve each case between all vertices. The distances are computed once, and their time counts in every case."""
    vertices = np.asarray(mesh.vertices)
    costs, areas, setup_seconds = compute_heat_costs(mesh)
    measurements = []
    for case in CASES:
        start = time.process_time()
        source, target = areas * case.source.at(vertices), areas * case.target.at(vertices)
        cost, log = ot.emd2(source / source.sum(), target / target.sum(), costs, numItermax=10**9, log=True)
        if log["warning"]:
            raise SystemExit(f"emd failed on {case.name}: {log['warning']}")
        measurements.append(Measurement(setup_seconds + time.process_time() - start, float(np.sqrt(cost))))
    return measurements


def run_on_one_thread(monge: Path, cache: Path, data: bytes, *commands: list[str]) -> CommandResult:
    """Run commands, and then remove every cache entry except the surface's metric, so that no stage is a later hit."""
    result = run_pipe(monge, data, *commands, variables={"MONGE_CACHE": str(cache), "GOMAXPROCS": "1"})
    if result.status != 0:
        raise SystemExit(f"monge exited with status {result.status}: {result.message}")
    for path in cache.iterdir():
        if not path.name.startswith(METRIC_ENTRY_PREFIX):
            path.unlink()
    return result


def read_results(monge: Path, dataset: bytes) -> CommandResult:
    return run_pipe(monge, dataset, ["info", "--json"])


def measure_pipe(monge: Path, commands: list[list[str]]) -> list[Measurement]:
    """Measure commands with an empty cache, and again with a cache that holds only the surface's metric."""
    with tempfile.TemporaryDirectory() as directory:
        cache = Path(directory)
        cold = run_on_one_thread(monge, cache, b"", *commands)
        if not any(cache.iterdir()):
            raise SystemExit(f"monge {commands[-1][0]} stored no cache entry named {METRIC_ENTRY_PREFIX}*")
        warm = run_on_one_thread(monge, cache, b"", *commands)
    measurements = []
    for result in cold, warm:
        report = result if "--json" in commands[-1] else read_results(monge, result.output)
        measurements.append(Measurement(result.seconds, report.get("wasserstein")))
    return measurements


def build_pipes(mesh_path: Path, case: Case) -> dict[str, list[list[str]]]:
    geometry = ["geometry", str(mesh_path)]
    densities = ["densities", "--source", case.source.spec, "--target", case.target.spec]
    return {
        "`distance`": [geometry, ["distance", case.source.spec, case.target.spec, "--json"]],
        "`solve`, default grid": [geometry, ["grid"], densities, ["solve"]],
        f"`solve`, `{' '.join(COARSE_GRID)}`": [geometry, COARSE_GRID, densities, ["solve"]],
    }


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print("|---" * len(names) + "|")


def format_error(measurement: Measurement, case: Case) -> str:
    if measurement.wasserstein is None:
        return "not certified"
    return f"{measurement.wasserstein / case.expected - 1:+.2%}"


def print_comparison(monge: Path, mesh_path: Path) -> None:
    print_header("problem", "method", "error", "seconds", "POT's time over it", "seconds with the metric cached")
    for case, peer in zip(CASES, measure_peer(load_mesh(mesh_path)), strict=True):
        print_row(case.name, "POT with the heat method", format_error(peer, case), f"{peer.seconds:.1f}", "1.0", "")
        for name, commands in build_pipes(mesh_path, case).items():
            cold, warm = measure_pipe(monge, commands)
            if warm.wasserstein != cold.wasserstein:
                raise SystemExit(f"{name} returned {cold.wasserstein}, and {warm.wasserstein} with the metric cached")
            figures = cold.seconds, peer.seconds / cold.seconds, warm.seconds
            print_row(case.name, name, format_error(cold, case), *(f"{figure:.1f}" for figure in figures))


def print_barycenters(monge: Path, mesh_path: Path) -> None:
    """The objective is the mean squared distance to the inputs, by emd on POT's own distances. Lower is better."""
    mesh = load_mesh(mesh_path)
    costs, areas, setup_seconds = compute_heat_costs(mesh)
    inputs = np.column_stack([areas * density.at(np.asarray(mesh.vertices)) for density in BARYCENTER_INPUTS])
    inputs /= inputs.sum(axis=0)
    with tempfile.TemporaryDirectory() as directory:
        cache, table = Path(directory, "cache"), Path(directory, "vertices.csv")
        barycenter = ["barycenter", *(density.spec for density in BARYCENTER_INPUTS)]
        result = run_on_one_thread(monge, cache, b"", ["geometry", str(mesh_path)], barycenter)
        run_pipe(monge, result.output, ["export", "table", "--table", "vertices", "-o", str(table)])
        rows = np.genfromtxt(table, delimiter=",", names=True)
    nearest_rows = cdist(mesh.vertices, np.column_stack([rows[axis] for axis in "xyz"])).argmin(axis=1)

    def print_result(name: str, masses: np.ndarray, seconds: float) -> None:
        objective = np.mean([ot.emd2(masses / masses.sum(), b.copy(), costs, numItermax=10**9) for b in inputs.T])
        print_row(name, f"{objective:.4f}", f"{seconds:.1f}", f"{seconds / result.seconds:.1f}")

    print_header("barycenter by", "objective", "seconds", "time over monge's")
    print_result("`barycenter`", areas * rows["barycenter"][nearest_rows], result.seconds)
    for regularization in BARYCENTER_REGULARIZATIONS:
        start = time.process_time()
        masses = ot.bregman.barycenter(inputs, costs, regularization)
        print_result(f"POT, reg {regularization}", masses, setup_seconds + time.process_time() - start)


def print_scaling(monge: Path, mesh_path: Path) -> None:
    """Time solve alone, with the metric cached: a constant setup time would hide part of the growth."""
    problems = [(case.name, str(mesh_path), COARSE_GRID, case.source.spec, case.target.spec) for case in CASES]
    problems.append(("smooth, on the sphere", "sphere", SPHERE_GRID, "exp(3*z)+1", "exp(-2*z)+0.5"))
    print_header("problem", "sites", "seconds", "time ratio")
    with tempfile.TemporaryDirectory() as directory:
        cache = Path(directory)
        solves = [["solve", "--method", "sinkhorn", "--sites", str(count)] for count in SITE_COUNTS]
        for name, surface, grid, source, target in problems:
            densities = ["densities", "--source", source, "--target", target]
            dataset = run_on_one_thread(monge, cache, b"", ["geometry", surface], grid, densities).output
            run_on_one_thread(monge, cache, dataset, solves[0])  # caches the metric
            small, large = (run_on_one_thread(monge, cache, dataset, solve) for solve in solves)
            sites = " and ".join(f"{read_results(monge, result.output).get('sites'):,}" for result in (small, large))
            seconds = f"{small.seconds:.2f} and {large.seconds:.2f}"
            print_row(name, sites, seconds, f"{large.seconds / small.seconds:.1f}")


def main() -> None:
    options = parse_arguments(build_parser(__doc__))
    mesh_path = options.data / "meshes" / "spot.obj"
    print_comparison(options.monge, mesh_path)
    print()
    print_scaling(options.monge, mesh_path)
    print()
    print_barycenters(options.monge, mesh_path)


if __name__ == "__main__":
    main()
