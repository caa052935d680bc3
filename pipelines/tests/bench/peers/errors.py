"""Check the error that monge reports with a distance, on seeded problems with exact answers.

The exit status is 1 if a command fails, a deviation exceeds twice its error, or the median error is not under 0.1%.
"""

import argparse
import math
import shlex
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from distances import CommandResult, run_pipe
from error_problems import (
    KINDS,
    PROBLEM_COUNT,
    SURFACES,
    Problem,
    Sheet,
    draw_problem,
    draw_sheets,
    get_kind,
    get_surface,
)

MAX_MEDIAN_ERROR = 1e-3


@dataclass(frozen=True)
class Outcome:
    problem: Problem
    result: CommandResult
    deviation: float  # signed, and relative to the exact distance; NaN if monge reported no distance
    error: float  # relative to the exact distance; NaN if monge reported none
    is_uncertified: bool

    @property
    def is_outside(self) -> bool:
        """Whether twice the error fails to cover the deviation, which includes the case that either is missing."""
        return not abs(self.deviation) <= 2 * self.error


def build_commands(problem: Problem, node_count: int | None) -> list[list[str]]:
    geometry = ["geometry", *problem.geometry_arguments]
    if node_count is None:
        return [geometry, ["distance", problem.source, problem.target, "--json"]]
    densities = ["densities", "--source", problem.source, "--target", problem.target]
    return [geometry, ["grid", "--nodes", str(node_count)], densities, ["solve"], ["info", "--json"]]


def run_problem(options: argparse.Namespace, sheets: list[Sheet], number: int) -> Outcome:
    problem = draw_problem(options.seed, number, sheets)
    variables = {"MONGE_CACHE": str(options.cache.resolve()), "GOMAXPROCS": "1"}
    result = run_pipe(options.monge.resolve(), b"", *build_commands(problem, options.solve), variables=variables)

    def get_relative_value(key: str) -> float:
        value = result.get(key)
        return math.nan if value is None else float(value) / problem.distance

    is_solve = options.solve is not None
    error = get_relative_value("wasserstein_error" if is_solve else "error")
    is_uncertified = is_solve and result.status == 0 and not result.get("optimal")
    return Outcome(problem, result, get_relative_value("wasserstein") - 1, error, is_uncertified)


def format_outcome(outcome: Outcome) -> str:
    problem, result = outcome.problem, outcome.result
    line = f"{problem.number:3} {problem.surface:9} {problem.kind:12} "
    if result.status != 0:
        return line + f"failed with status {result.status}: {result.message}"
    ratio = abs(outcome.deviation) / outcome.error if outcome.error else math.inf
    line += f"{result.get('method')!s:10} {outcome.deviation:+9.2e} ±{outcome.error:8.2e}  ratio {ratio:8.3g}"
    line += f" {result.seconds:6.1f} s"
    if outcome.is_uncertified:
        return line + "  uncertified"
    return line + ("  OUTSIDE" if outcome.is_outside else "")


def format_count(outcomes: list[Outcome], total: int) -> str:
    return f"{len(outcomes)} of {total} {[o.problem.number for o in outcomes] or ''}".strip()


def print_summary(outcomes: list[Outcome]) -> bool:
    """Print the figures, and return whether the benchmark passes. Uncertified solves are only counted."""
    failed = [o for o in outcomes if o.result.status != 0]
    uncertified = [o for o in outcomes if o.is_uncertified]
    completed = [o for o in outcomes if o.result.status == 0 and not o.is_uncertified]
    outside = [o for o in completed if o.is_outside]
    measured = [o for o in completed if math.isfinite(o.deviation) and math.isfinite(o.error)]
    rows = {"outside twice `error`": format_count(outside, len(completed))}
    for name, group in ("failed", failed), ("uncertified", uncertified):
        if group:
            rows[name] = format_count(group, len(outcomes))
    for name in "overall", *SURFACES:
        if errors := [o.error for o in measured if name in ("overall", o.problem.surface)]:
            median, percentile = 100 * np.percentile(errors, [50, 90])
            rows[f"`error` over the distance, {name}"] = f"median {median:.2g}%, 90th percentile {percentile:.3g}%"
    if measured:
        worst = max(measured, key=lambda o: abs(o.deviation))
        rows["worst deviation"] = f"{100 * worst.deviation:+.3g}% ({worst.problem.number})"
    rows["CPU time"] = f"{sum(o.result.seconds for o in outcomes):.1f} s"
    print("\n| figure | value |\n|---|---|", *(f"| {name} | {value} |" for name, value in rows.items()), sep="\n")
    if failed or outside or not measured:
        return False
    return bool(np.median([o.error for o in measured]) < MAX_MEDIAN_ERROR)


def parse_arguments(default_cache: Path) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="the seed of the problems (default: 1)")
    parser.add_argument("--solve", type=int, metavar="NODES", help="check solve on a grid of this size, not distance")
    parser.add_argument("--problems", type=int, nargs="+", metavar="N", help=f"only these, from 1 to {PROBLEM_COUNT}")
    parser.add_argument("--surfaces", nargs="+", choices=SURFACES, default=SURFACES, help="only these")
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS), help="only these")
    parser.add_argument("--verbose", action="store_true", help="print each problem's shell command and exact distance")
    parser.add_argument("--monge", type=Path, default="bin/monge", help="the program (default: bin/monge)")
    parser.add_argument("--jobs", type=int, default=1, help="the number of single-threaded processes (default: 1)")
    parser.add_argument("--cache", type=Path, default=default_cache, help="monge's cache (default: a temporary one)")
    parser.add_argument("--meshes", type=Path, default="out/sheets", help="where to write them (default: out/sheets)")
    options = parser.parse_args()
    if not options.monge.is_file():
        parser.error(f"--monge: there is no {options.monge}; run make build")
    if options.jobs < 1 or options.seed < 0:
        parser.error(f"--jobs must be positive and --seed non-negative, got {options.jobs} and {options.seed}")
    return options


def run_problems(options: argparse.Namespace) -> list[Outcome]:
    numbers = [
        number
        for number in range(1, PROBLEM_COUNT + 1)
        if number in (options.problems or [number])
        and get_surface(number) in options.surfaces
        and get_kind(number) in options.kinds
    ]
    if not numbers:
        raise SystemExit("no problem matches --problems, --surfaces and --kinds")
    sheets = draw_sheets(options.seed, options.meshes)
    for sheet in sheets:
        sheet.write_mesh()
    outcomes = []
    # run_pipe measures the CPU time of all of a process's children, so workers must be processes and not threads.
    with ProcessPoolExecutor(options.jobs) as executor:
        for outcome in executor.map(partial(run_problem, options, sheets), numbers):
            if options.verbose:
                commands = build_commands(outcome.problem, options.solve)
                pipe = " | ".join(shlex.join([str(options.monge), *command]) for command in commands)
                print(f"{pipe}  # exact: {outcome.problem.distance:.8g}")
            print(format_outcome(outcome), flush=True)
            outcomes.append(outcome)
    return outcomes


def main() -> None:
    with tempfile.TemporaryDirectory() as default_cache:
        outcomes = run_problems(parse_arguments(Path(default_cache)))
    raise SystemExit(0 if print_summary(outcomes) else 1)


if __name__ == "__main__":
    main()
