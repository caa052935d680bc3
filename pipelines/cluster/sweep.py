"""Turns a sweep's configuration into monge's command lines, and its results into a table."""

import csv
import hashlib
import itertools
import json
import os
import shlex
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import yaml

Options = dict[str, Any]
Stages = dict[str, Options]

SHARED_STAGES = ("geometry", "grid")
CASE_STAGES = ("densities", "solve", "map")
KEYS = (*SHARED_STAGES, *CASE_STAGES, "sweep", "output", "threads")
POSITIONAL_OPTIONS = ("shape", "definition")
RESULTS = (
    "converged",
    "optimal",
    "method",
    "nodes",
    "sites",
    "steps",
    "residual",
    "mass_defect",
    "transport_cost",
    "wasserstein",
    "inverted_cells",
)


class ConfigError(Exception):
    """An error in the sweep's configuration."""


@dataclass(frozen=True)
class Case:
    swept: Options
    stages: Stages


class _SpellingLoader(yaml.SafeLoader):
    """Loads every scalar but null as its text, as monge run does."""


for _tag in ("bool", "int", "float", "timestamp", "value"):
    _SpellingLoader.add_constructor(f"tag:yaml.org,2002:{_tag}", yaml.SafeLoader.construct_yaml_str)


def restore_spelling(config: Options, config_paths: Iterable[str | Path]) -> Options:
    """Return config with its values as the files spell them, since YAML 1.1 reads 010 as 8 and 1:30 as 90.

    A value that --config has replaced stays as it is.
    """
    restored = dict(config)
    for path in reversed(list(config_paths)):  # a later file takes precedence
        content = Path(path).read_bytes()
        with suppress(yaml.YAMLError):  # JSON that is not valid YAML; its numbers are unambiguous
            parsed, spelled = yaml.safe_load(content), yaml.load(content, _SpellingLoader)
            restored = cast(Options, _restore_value(restored, parsed, spelled))
    return restored | {key: config[key] for key in ("threads",) if key in config}


def _restore_value(value: object, parsed: object, spelled: object) -> object:
    if not (isinstance(value, dict) and isinstance(parsed, dict) and isinstance(spelled, dict)):
        return spelled if value == parsed else value
    return {
        key: _restore_value(item, parsed[key], spelled[key]) if key in parsed and key in spelled else item
        for key, item in value.items()
    }


class Plan:
    """The shared stages, and a case for each combination of the swept values."""

    def __init__(self, config: Options) -> None:
        for key in config:
            if key not in KEYS:
                raise ConfigError(f"unknown key {key!r}; give one of {', '.join(KEYS)}")
        self.shared = {stage: _get_section(config, stage) for stage in SHARED_STAGES}
        if "shape" not in self.shared["geometry"]:
            raise ConfigError("geometry.shape is missing; give --configfile a file like sweep.yaml")
        self.output = str(Path(str(config.get("output", "out/sweep"))))
        self.threads = config.get("threads", 1)
        if not isinstance(self.threads, int) or self.threads < 1:
            raise ConfigError(f"threads is {self.threads!r}; give an integer, at least 1")

        axes = _parse_axes(config)
        self.cases: dict[str, Case] = {}
        for values in itertools.product(*axes.values()):
            case = Case(
                dict(zip(axes, values, strict=True)), {stage: _get_section(config, stage) for stage in CASE_STAGES}
            )
            for key, value in case.swept.items():
                stage, _, option = key.partition(".")
                case.stages[stage][option] = value
            # A case is named by a hash of its options, so its results stay valid when the sweep grows.
            self.cases[hashlib.sha256(format_pipe(case.stages).encode()).hexdigest()[:12]] = case


def _get_section(config: Options, key: str) -> Options:
    section = config.get(key) or {}
    if not isinstance(section, dict):
        raise ConfigError(f"{key} is {section!r}; give lines of the form OPTION: VALUE under it")
    return dict(section)


def _parse_axes(config: Options) -> dict[str, list[Any]]:
    axes = _get_section(config, "sweep")
    for key, values in axes.items():
        stage, _, option = str(key).partition(".")
        if stage not in CASE_STAGES or not option:
            raise ConfigError(
                f"cannot sweep {key!r}: the cases share one grid; give STAGE.OPTION of {', '.join(CASE_STAGES)}"
            )
        if not isinstance(values, list) or not values:
            raise ConfigError(f"sweep {key} is {values!r}; give a list of values, such as [2, 4]")
    return axes


def _format_value(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return ",".join(map(_format_value, value))
    return "" if value is None else str(value)


def format_pipe(stages: Stages) -> str:
    """Return the stages as a shell pipeline. An option that is null keeps its default."""
    commands = []
    for stage, options in stages.items():
        values = {name: _format_value(value) for name, value in options.items() if value is not None}
        positionals = [values.pop(name) for name in POSITIONAL_OPTIONS if name in values]
        flags = sorted(f"--{name}={value}" for name, value in values.items())
        commands.append(shlex.join(["monge", stage, *positionals, *flags]))
    return " | ".join(commands)


def _list_candidate_paths(value: str) -> list[str]:
    """The prefixes of value that may be the FILE of FILE or FILE:NAME, the longest first."""
    parts = value.split(":")
    return [":".join(parts[:count]) for count in range(len(parts), 0, -1)]


def _list_named_files(value: str) -> list[str]:
    """The file that value names, or the Parquet files in the directory that it names, at any depth."""
    # os.path, unlike Path, accepts an expression too long to be a file's name.
    path = next(filter(os.path.exists, _list_candidate_paths(value)), "")
    if os.path.isdir(path):
        return [str(part) for part in Path(path).rglob("*.parquet") if part.is_file()]
    return [path] if os.path.isfile(path) else []


def list_input_files(stages: Stages) -> list[str]:
    """Return the files that options name, as FILE or FILE:NAME, so that a change in one runs its jobs again."""
    values = [value for options in stages.values() for value in options.values() if isinstance(value, str)]
    return sorted({path for value in values for path in _list_named_files(value)})


def shorten_paths(values: list[str]) -> dict[str, str]:
    """Map each value with an absolute path to the value with its base name, numbered where names clash."""
    used_names = set(values)
    base_names: dict[str, str] = {}
    shortened = {}
    for value in filter(os.path.isabs, values):
        path = next(filter(os.path.exists, _list_candidate_paths(value)), value)
        if path not in base_names:
            name = Path(path).name
            candidates = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
            base_names[path] = next(candidate for candidate in candidates if candidate not in used_names)
            used_names.add(base_names[path])
        shortened[value] = base_names[path] + value.removeprefix(path)
    return shortened


def write_summary(swept: dict[str, Options], directories: Iterable[str], table: str) -> None:
    """Write a CSV row for each case's directory: its name, its swept values and its results."""
    shortened = shorten_paths([_format_value(value) for options in swept.values() for value in options.values()])
    rows = []
    for directory in map(Path, directories):
        info = json.loads((directory / "info.json").read_text(encoding="utf-8"))
        row = {"case": directory.name, **swept[directory.name], **{key: info.get(key) for key in RESULTS}}
        rows.append({key: shortened.get(_format_value(value), _format_value(value)) for key, value in row.items()})
    with open(table, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
