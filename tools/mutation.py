"""Test a seeded sample of Cosmic Ray's mutants of the record and of release: python -m tools.mutation SEED COUNT

The sample is uniform over all that its operators give, except in type annotations. None of them changes a string,
so docstrings have no mutants. A mutant is killed only by a failing test or import. One that hangs, or outlasts
its `--seconds`, counts as alive, so the share killed is a lower bound.
Cosmic Ray's own runner starts Python anew for each mutant. This one forks, so it does not run on Windows.
"""

import argparse
import ast
import contextlib
import difflib
import gc
import importlib
import math
import multiprocessing
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import coverage
import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).parents[1]
PACKAGES = ("pipeline/record", "pipeline/release")
#: Of these, only the tests that need no database are run.
TESTS = (
    *PACKAGES,
    "tests/pipeline/record",
    "tests/pipeline/release",
    "tests/scenarios/test_situations.py",
    "tests/scenarios/test_evidence.py",
)
LEAST_SHARE_KILLED = 0.9

_PROJECT = ("gearqc", "flows", "db", "pipeline", "tests", "benchmarks")
#: The layers that cannot import a mutated module.
_LOWER_LAYERS = tuple(
    f"pipeline.{name}" for name in ("core", "geometry", "readers", "standards", "parts", "grading")
)
#: For one test, in processor time, which a loaded machine does not stretch.
_MOST_SECONDS = 15
_NEAR_LINES = 8
_MOST_BYTES = 8 * 2**30
_PYTEST = ("-q", "--assert=plain", "-p", "no:cacheprovider", "--basetemp=temp", "-m", "not long")


class Mutant(NamedTuple):
    path: str
    operator: str
    occurrence: int
    line: int
    #: Of its statement. Empty outside a function, where any test may depend on it.
    lines: range


class Baseline(NamedTuple):
    #: Of each test that passed.
    seconds: dict[str, float]
    #: By path and line, the tests that run it.
    reached_by: dict[str, dict[int, list[str]]]
    modules: list[str]


def all_mutants() -> Iterator[Mutant]:
    classes = {name: get_operator(name) for name in sorted(operator_names())}
    # Those with arguments have to be told which variables to swap.
    operators = {name: kind() for name, kind in classes.items() if not kind.arguments()}
    for path in sorted(path for package in PACKAGES for path in Path(package).rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        tree, nodes = ast.parse(source), list(ast_nodes(get_ast(source)))
        annotations, statements = list(_annotations(tree)), _statements_in_functions(tree)
        for name, operator in operators.items():
            starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
            for occurrence, (line, column) in enumerate(starts):
                if not any(start <= (line, column) < end for start, end in annotations):
                    yield Mutant(path.as_posix(), name, occurrence, line, statements.get(line, range(0)))


def _annotations(tree: ast.AST) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    for node in ast.walk(tree):
        if found := getattr(node, "annotation", None) or getattr(node, "returns", None):
            yield (found.lineno, found.col_offset), (found.end_lineno, found.end_col_offset)


def _statements_in_functions(tree: ast.AST) -> dict[int, range]:
    """For each line in a function's body, the lines of the innermost statement there."""
    found = {}
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        for node in (node for statement in function.body for node in ast.walk(statement)):
            if isinstance(node, ast.stmt):
                lines = range(node.lineno, (node.end_lineno or node.lineno) + 1)
                found |= dict.fromkeys(lines, lines)
    return found


def _forked(work: Callable[..., None], *arguments: Any) -> Any:
    """What `work` sends from a process of its own, or None if that dies first."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=work, args=(sender, *arguments))
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return None
    finally:
        process.kill()
        process.join()


class _Survey:
    """A pytest plugin that leaves out tests with a database, and notes what each of the others reaches."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self.coverage = coverage.Coverage(data_file=None, include=[f"{package}/*" for package in PACKAGES])

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        from db.connection import Database

        Database.__init__ = lambda *_, **__: pytest.skip("it opens a database")
        items[:] = [item for item in items if not {"sqlite", "postgresql"} & set(_parameters(item))]
        self.coverage.start()

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.coverage.switch_context(nodeid)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "call" and report.passed:
            self.seconds[report.nodeid] = report.duration


def _parameters(item: pytest.Item) -> list[str]:
    return list(map(str, item.callspec.params.values())) if hasattr(item, "callspec") else []


def _run_unmutated(sender: Connection) -> None:
    survey = _Survey()
    if pytest.main([*_PYTEST, "-x", "-rfE", *TESTS], [survey]) != pytest.ExitCode.OK:
        return
    survey.coverage.stop()
    data = survey.coverage.get_data()
    reached_by = {
        Path(path).relative_to(Path.cwd()).as_posix(): data.contexts_by_lineno(path)
        for path in data.measured_files()
    }
    sys.stdout.flush()
    sender.send(Baseline(survey.seconds, reached_by, list(sys.modules)))


class _Trial:
    """A pytest plugin that runs these tests in their order, and sends the first that fails."""

    def __init__(self, sender: Connection, tests: list[str], seconds: float) -> None:
        self.sender, self.tests, self.seconds = sender, tests, seconds

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        by_id = {item.nodeid: item for item in items}
        items[:] = [by_id[test] for test in self.tests if test in by_id]

    def pytest_runtest_logstart(self) -> None:
        if time.process_time() > self.seconds:
            self.sender.send(("survived until its time was up", ""))
        signal.setitimer(signal.ITIMER_PROF, _MOST_SECONDS)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.sender.send(("killed", report.nodeid))


def _run_mutated(sender: Connection, tests: list[str], seconds: float) -> None:
    sys.dont_write_bytecode = True
    signal.setitimer(signal.ITIMER_PROF, _MOST_SECONDS)
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    silence = os.open(os.devnull, os.O_WRONLY)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(silence, stream.fileno())
    files = dict.fromkeys(test.partition("::")[0] for test in tests)
    status = pytest.main([*_PYTEST, "-x", "--tb=no", *files], [_Trial(sender, tests, seconds)])
    # These two are what pytest gives if a test's module or conftest.py cannot be imported.
    if status in (pytest.ExitCode.TESTS_FAILED, pytest.ExitCode.USAGE_ERROR):
        sender.send(("killed", ""))
    elif status == pytest.ExitCode.OK:
        sender.send(("survived", ""))


def _preload(modules: list[str]) -> None:
    """Whatever no mutant can change is imported once, here."""
    for name in modules:
        if name.startswith(_LOWER_LAYERS) or name.partition(".")[0] not in _PROJECT:
            with contextlib.suppress(ImportError):
                importlib.import_module(name)
    mutated = tuple(package.replace("/", ".") for package in PACKAGES)
    if early := [name for name in sys.modules if name.startswith(mutated)]:
        sys.exit(f"{early[0]} is imported before it is mutated, so its mutants would all survive.")
    gc.freeze()


def _tests_for(mutant: Mutant, baseline: Baseline, killers: Counter[str]) -> list[str]:
    """Those that reach it, the likeliest first.

    These have killed in its file, or run a line near it that few do, or go a new way through the file, quickly.
    """
    by_line = baseline.reached_by.get(mutant.path, {})
    lines_of = defaultdict(list)
    for line, tests in by_line.items():
        for test in tests:
            lines_of[test].append(line)
    taken: Counter[tuple[object, ...]] = Counter()
    ranks = {}
    for test in sorted(baseline.seconds, key=baseline.seconds.get):
        if not mutant.lines or any(line in mutant.lines for line in lines_of[test]):
            way = (test.partition("::")[0], *lines_of[test])
            taken[way] += 1
            near = (line for line in lines_of[test] if abs(line - mutant.line) <= _NEAR_LINES)
            peers = min((len(by_line[line]) for line in near), default=len(baseline.seconds))
            ranks[test] = (-killers[test], peers * taken[way] * baseline.seconds[test])
    return sorted(ranks, key=ranks.get)


def _try(mutant: Mutant, tests: list[str], seconds: float) -> tuple[str, str, str]:
    """The outcome, the test that killed it, and its diff."""
    path = Path(mutant.path)
    source = path.read_text(encoding="utf-8")
    mutated = mutate_code(source, get_operator(mutant.operator)(), mutant.occurrence)
    diff = "".join(list(difflib.unified_diff(source.splitlines(True), mutated.splitlines(True), n=0))[3:])
    if not tests:
        return "not reached", "", diff
    # Renaming keeps the file's time, and so its compiled form.
    original = path.rename(path.with_suffix(".original"))
    path.write_text(mutated, encoding="utf-8")
    outcome, killer = _forked(_run_mutated, tests, seconds) or ("hung or crashed", "")
    original.replace(path)
    return outcome, killer, diff


def run(seed: int, count: int, seconds: float) -> float:
    """In the scratch copy. Returns the share killed."""
    baseline = _forked(_run_unmutated)
    if not baseline:
        sys.exit("The tests fail without any mutant.")
    _preload(baseline.modules)
    quickest = sorted(baseline.seconds, key=baseline.seconds.get)[:50]
    if _forked(_run_mutated, quickest, math.inf) != ("survived", ""):
        sys.exit("The tests fail without any mutant when they are run as for one.")

    mutants = list(all_mutants())
    sample = random.Random(seed).sample(mutants, min(count, len(mutants)))
    print(
        f"Cosmic Ray {version('cosmic-ray')}: {len(sample)} of {len(mutants)} mutants, seed {seed}",
        flush=True,
    )
    outcomes: Counter[str] = Counter()
    killers: dict[str, Counter[str]] = defaultdict(Counter)
    for mutant in sorted(sample, key=lambda mutant: (mutant.path, mutant.line)):
        outcome, killer, diff = _try(mutant, _tests_for(mutant, baseline, killers[mutant.path]), seconds)
        outcomes[outcome] += 1
        killers[mutant.path][killer] += 1
        if outcome != "killed":
            print(f"\n{mutant.path}:{mutant.line}: {outcome}\n{diff}", end="", flush=True)
    share = outcomes["killed"] / len(sample)
    print(f"\n{share:.1%} killed: " + ", ".join(f"{n} {outcome}" for outcome, n in outcomes.most_common()))
    return share


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("count", type=int, help="how many mutants to draw")
    parser.add_argument("--seconds", type=float, default=12, help="of processor time for each mutant's tests")
    arguments = parser.parse_args()
    if arguments.count < 1:
        parser.error("count must be at least 1")
    os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", OMP_NUM_THREADS="1")
    sys.dont_write_bytecode = False
    started = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="gearqc-mutants-") as scratch:
        for name in _PROJECT:
            shutil.copytree(ROOT / name, Path(scratch, name), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", scratch)
        sys.path.insert(0, scratch)
        with contextlib.chdir(scratch):
            share = run(arguments.seed, arguments.count, arguments.seconds)
    print(f"It took {time.monotonic() - started:.0f} s.")
    sys.exit(share < LEAST_SHARE_KILLED)


if __name__ == "__main__":
    main()
