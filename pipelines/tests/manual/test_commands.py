"""The commands and flags that the pages name, in blocks or in inline code, exist."""

import functools
import re
import shlex
import subprocess

import program
import pytest
from pages import PAGES, ROOT
from sandbox import install_snakemake

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*[a-z]\b|(?<![\w-])--[a-z]\b")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def list_code_lines(page):
    """Return the inline code, and the lines of the shell blocks."""
    scripts = [block.text.replace("\\\n", "") for block in page.blocks if block.language == "sh"]
    return page.spans + [line for script in scripts for line in script.splitlines()]


@functools.cache
def read_external_help(name):
    """Return the help, or the source, of the other program whose flags a page describes."""
    if name == "docs/cluster.md":
        return subprocess.check_output([install_snakemake() / "snakemake", "--help"], text=True)
    if name == "docs/performance.md":
        dots_socp_flags = "--ntime"  # that program is not installed, so its help cannot be read
        scripts = [ROOT / "pipelines/tests/bench/peers" / script for script in ("compare.py", "errors.py")]
        return "".join(script.read_text() for script in scripts) + dots_socp_flags
    return ""


def find_command_errors(command, words):
    if command not in program.list_commands():
        yield f"there is no monge {command}"
        return
    yield from (f"{command} has no {w}" for w in words if FLAG.fullmatch(w) and w not in program.parse_flags(command))
    choices = program.list_argument_choices(command)
    if choices and words and re.fullmatch("[a-z][a-z0-9-]*", words[0]) and words[0] not in choices:
        yield f"{command} does not take {words[0]}"


@each_page
def test_inline_commands_agree_with_the_help(page):
    found = []
    for span in page.spans:
        for segment in span.split("|"):
            words = re.sub(
                r"^monge-(?=(geometry|grid|densities|solve|map|export)\b)", "monge ", segment.strip()
            ).split()
            if words[:1] == ["monge"] and len(words) > 1 and words[1].isalpha() and words[1].islower():
                found += find_command_errors(words[1], words[2:]) if span != "monge failed" else []
            elif len(words) > 1 and words[0] in program.list_commands():
                found += find_command_errors(words[0], words[1:])
    assert found == []


@each_page
def test_every_flag_exists(page):
    known = {"--version"}.union(*map(program.parse_flags, program.list_commands()))
    named = {flag for span in page.spans if not span.startswith("git ") for flag in FLAG.findall(span)}
    assert {flag for flag in named - known if flag not in FLAG.findall(read_external_help(page.name))} == set()


@each_page
def test_make_has_the_targets_and_variables(page):
    makefile = (ROOT / "Makefile").read_text()
    for line in {line for line in list_code_lines(page) if line.startswith("make ")}:
        words = shlex.split(line, comments=True)[1:]
        dry_run = subprocess.run(["make", "-n", *words], cwd=ROOT, capture_output=True, text=True)
        assert dry_run.returncode == 0, f"{line}: {dry_run.stderr}"
        for variable in re.findall(r" ([A-Z_]+)=", line):
            assert f"$({variable})" in makefile, line


@each_page
def test_go_has_the_packages_and_tests(page):
    for line in list_code_lines(page):
        if re.search(r"\bgo test ", line):
            directories = [ROOT / word for word in line.split() if word.startswith("./") and "..." not in word]
            assert all(directory.is_dir() for directory in directories), line
            if directories and (chosen := re.search(r"-run '?([^\s'/]+)", line)):
                for directory in directories:
                    source = "".join(path.read_text() for path in directory.glob("*_test.go"))
                    names = re.findall(r"func ((?:Test|Example)\w*)", source)
                    assert any(re.search(chosen[1], name) for name in names), line


@each_page
def test_paths_into_the_repository_exist(page):
    path = re.compile(r"(?<![\w/])(?:\./)?((?:cmd|formats|pipelines|solver|stages)/[\w/.-]*\w)")
    named = {name.replace("-N.", "-1.") for line in list_code_lines(page) for name in path.findall(line)}
    assert {name for name in named if not (ROOT / name).exists()} == set()
