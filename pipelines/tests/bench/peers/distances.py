"""Compare monge solve and distance with POT's emd on exact geodesics, on seeded problems.

The exit status is 0 if solve certifies a map for every problem, none is over 1% off, and every problem has a distance.
"""

import argparse
import json
import os
import resource
import shlex
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from distance_problems import KINDS, Problem, Reference, compute_reference, draw_problem
from distance_surfaces import Surface, list_surfaces, load_cells

COSTS = ["geodesic", "euclidean"]
# A wasserstein from solve with a larger relative error was wrongly reported as optimal.
TOLERANCE = 0.01


@dataclass(frozen=True)
class CommandResult:
    output: bytes
    status: int
    message: str
    seconds: float  # of processor time

    def get(self, key: str) -> Any:  # noqa: ANN401
        return json.loads(self.output).get(key) if self.status == 0 else None


@dataclass(frozen=True)
class Outcome:
    number: int
    surface: str
    reference: Reference
    distance: CommandResult
    solve: CommandResult | None  # None if solve was not run
    geometry_seconds: float
    lengths_seconds: float  # zero where the cost needs no geodesics

    def compute_error(self, value: float) -> float:
        return value / self.reference.value - 1

    def compute_solve_error(self) -> float | None:
        """Return the relative error of solve's wasserstein, or None if solve certified no map."""
        if self.solve is None or not self.solve.get("optimal"):
            return None
        return self.compute_error(self.solve.get("wasserstein"))

    def is_covered(self, times: int, margin: float = 0) -> bool:
        error = abs(self.distance.get("wasserstein") - self.reference.value)
        return bool(error <= times * self.distance.get("error") + margin)


def get_children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_pipe(monge: Path, data: bytes, *commands: list[str], variables: dict[str, str] | None = None) -> CommandResult:
    """Run commands in sequence, stopping at the first that fails. The cache is off unless variables set MONGE_CACHE."""
    start, environment = get_children_seconds(), os.environ | {"MONGE_CACHE": "off"} | (variables or {})
    for command in commands:
        result = subprocess.run([monge, *command], input=data, capture_output=True, env=environment, check=False)
        data = result.stdout
        if result.returncode != 0:
            break
    return CommandResult(data, result.returncode, result.stderr.decode().strip(), get_children_seconds() - start)


def build_distance_command(problem: Problem) -> list[str]:
    return ["distance", problem.source.spec, problem.target.spec, "--cost", problem.cost, "--json"]


def build_solve_commands(problem: Problem, nodes: int) -> list[list[str]]:
    specs = ["--source", problem.source.spec, "--target", problem.target.spec]
    return [
        ["grid", "--nodes", str(nodes)],
        ["densities", *specs, "--source-floor", "0", "--target-floor", "0"],
        ["solve", "--cost", problem.cost],
        ["info", "--json"],
    ]


def format_solve(o: Outcome) -> str:
    if o.solve is None:
        return "not run"
    if o.solve.status != 0:
        return f"failed with status {o.solve.status}: {o.solve.message}"
    error = o.compute_solve_error()
    error_text = "not certified" if error is None else f"{error:+.2%}"
    return f"{error_text} {o.solve.get('method'):8} {o.solve.seconds:4.1f} s"


def format_outcome(o: Outcome, kind: str, cost: str) -> str:
    line = f"{o.number:3} {o.surface:15} {kind:6} {cost:9} {o.reference.value:8.4g}"
    line += f" ±{o.reference.error / o.reference.value:.2%}"
    line += f"  solve {format_solve(o)}  distance "
    if (value := o.distance.get("wasserstein")) is None:
        return line + f"failed with status {o.distance.status}: {o.distance.message}"
    claim = o.distance.get("error") / o.reference.value
    return line + f"{o.compute_error(value):+.2%} ±{claim:.2%} {o.distance.get('method'):8} {o.distance.seconds:.1f} s"


def run_surface(surface: Surface, chosen: list[tuple[int, str, str]], options: argparse.Namespace) -> list[Outcome]:
    cells, geometry = (
        load_cells(surface, options.lengths),
        run_pipe(options.monge, b"", ["geometry", *surface.arguments]),
    )
    if geometry.status != 0:
        raise SystemExit(geometry.message)
    outcomes = []
    for number, kind, cost in chosen:
        problem = draw_problem(cells, kind, cost, seed=number)
        if options.verbose:
            commands = [["geometry", *surface.arguments], build_distance_command(problem)]
            print(" | ".join(shlex.join(["monge", *command]) for command in commands))
        distance = run_pipe(options.monge, geometry.output, build_distance_command(problem))
        solve = None
        if options.nodes:
            solve = run_pipe(options.monge, geometry.output, *build_solve_commands(problem, options.nodes))
        lengths, reference = float(cells.seconds) if cost == "geodesic" else 0, compute_reference(cells, problem)
        outcomes.append(Outcome(number, surface.name, reference, distance, solve, geometry.seconds, lengths))
        print(format_outcome(outcomes[-1], kind, cost), flush=True)
    return outcomes


def compute_time_ratios(outcomes: list[Outcome]) -> tuple[float, float]:
    """Return monge's time divided by POT's: with surface setup counted per problem, and once per surface."""
    monge_seconds, pot_seconds = sum(o.distance.seconds for o in outcomes), sum(o.reference.seconds for o in outcomes)
    separate_ratio = (monge_seconds + sum(o.geometry_seconds for o in outcomes)) / (
        pot_seconds + sum(o.lengths_seconds for o in outcomes)
    )
    geometries = {o.surface: o.geometry_seconds for o in outcomes}
    lengths = {o.surface: o.lengths_seconds for o in outcomes if o.lengths_seconds}
    return separate_ratio, (monge_seconds + sum(geometries.values())) / (pot_seconds + sum(lengths.values()))


def format_errors(errors: dict[int, float]) -> str:
    """Return the median and the largest of errors, which are keyed by problem number."""
    worst = max(errors, key=errors.__getitem__)
    return f"median {median(errors.values()):.2%}, worst {errors[worst]:.2%} ({worst})"


def summarize_solves(outcomes: list[Outcome]) -> tuple[dict[str, str], bool]:
    """Return the summary's rows for solve, and whether every solve that ran is certified and within TOLERANCE."""
    solves = {o.number: o.solve for o in outcomes if o.solve is not None}
    if not solves:
        return {}, True
    errors = {o.number: abs(error) for o in outcomes if (error := o.compute_solve_error()) is not None}
    uncertified = [number for number in solves if number not in errors]
    wrong = [number for number, error in errors.items() if error > TOLERANCE]
    method_counts = Counter(solves[number].get("method") for number in errors)
    rows = {"certified maps from default `solve`": f"{len(errors)} of {len(solves)}"}
    if uncertified:
        rows["problems without one"] = str(uncertified)
    if errors:
        rows["their methods"] = ", ".join(f"{count} by `{method}`" for method, count in sorted(method_counts.items()))
        rows["their error"] = format_errors(errors)
        rows[f"those over {TOLERANCE:.0%} off"] = f"{len(wrong)} {wrong or ''}".strip()
    return rows, not uncertified and not wrong


def print_summary(outcomes: list[Outcome]) -> bool:
    """Print the figures, and return whether every problem has a distance and a certified map within TOLERANCE."""
    rows, solves_pass = summarize_solves(outcomes)
    computed = [o for o in outcomes if o.distance.get("wasserstein") is not None]
    reference_errors = [o.reference.error / o.reference.value for o in outcomes]
    rows |= {
        "distances given": f"{len(computed)} of {len(outcomes)}",
        "the reference's own error": f"median {median(reference_errors):.2%}, worst {max(reference_errors):.2%}",
    }
    if computed:
        errors = {o.number: abs(o.compute_error(o.distance.get("wasserstein"))) for o in computed}
        rows["the distance's error"] = format_errors(errors)
        for times, name in (1, "`error`"), (2, "twice `error`"):
            strict = sum(o.is_covered(times) for o in computed)
            lenient = sum(o.is_covered(times, o.reference.error) for o in computed)
            rows[f"{name} covers the reference"] = (
                f"{strict} of {len(computed)}; {lenient} with the reference's own error"
            )
        rows["processor time over POT's with its geodesics"] = "{:.2g}; {:.2g} if a surface's are found once".format(
            *compute_time_ratios(computed)
        )
    print("\n| figure | value |\n|---|---|", *(f"| {name} | {value} |" for name, value in rows.items()), sep="\n")
    return solves_pass and len(computed) == len(outcomes)


def build_parser(description: str) -> argparse.ArgumentParser:
    """Return a parser with the options that parse_arguments validates."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--monge", type=Path, default="bin/monge", help="the program")
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("MONGE_TESTDATA"), help="the directory with meshes/"
    )
    return parser


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lengths", type=Path, default="out/lengths", help="where exact lengths are kept for reuse")
    parser.add_argument("--nodes", type=int, default=5000, help="of the grid that solve gets; 0 leaves solve out")
    parser.add_argument("--problems", type=int, nargs="+", metavar="N", help="only these, from 1 to 100")
    parser.add_argument("--surfaces", nargs="+", choices=[s.name for s in list_surfaces(Path())], help="only these")
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS), help="only these")
    parser.add_argument("--costs", nargs="+", choices=COSTS, default=COSTS, help="only these")
    parser.add_argument("--verbose", action="store_true", help="print each problem as a shell command")


def parse_arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    options = parser.parse_args()
    if not options.monge.is_file():
        parser.error(f"--monge: there is no {options.monge}; run make build")
    if options.data is None or not (options.data / "meshes").is_dir():
        parser.error("set MONGE_TESTDATA, or --data, to the directory that contains meshes/")
    options.monge = options.monge.resolve()
    return options


def main() -> None:
    parser = build_parser(__doc__)
    add_problem_options(parser)
    options = parse_arguments(parser)
    variants = [(kind, cost) for kind in KINDS for cost in COSTS]
    outcomes = []
    for i, surface in enumerate(list_surfaces(options.data)):
        chosen = [
            (number, kind, cost)
            for number, (kind, cost) in enumerate(variants, start=1 + i * len(variants))
            if number in (options.problems or [number]) and kind in options.kinds and cost in options.costs
        ]
        if chosen and surface.name in (options.surfaces or [surface.name]):
            outcomes += run_surface(surface, chosen, options)
    if not outcomes:
        raise SystemExit("no problem is among those chosen")
    raise SystemExit(0 if print_summary(outcomes) else 1)


if __name__ == "__main__":
    main()
