"""Mutation testing: how many small faults in the science packages the tests catch.

    python -m benchmarks.mutants --seed 1 --count 40 --log mutants.jsonl

A seeded sample of constants, signs, operators and comparisons is changed, one at a time, in a
scratch copy. Each mutant meets the tests that run its line, cheapest first, until one fails or
the budget is spent. Tests that start another process are not traced, so they take no part.
"""

import argparse
import ast
import contextlib
import importlib
import json
import os
import random
import resource
import runpy
import shutil
import signal
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import coverage
import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
PACKAGES = ("hvsr", "quality", "depth", "spatial", "earth", "arrays", "inversion")
COMPILING_S = 30  # allowed on top of the tests' own time before a mutant counts as hanging
OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult,
    ast.BitAnd: ast.BitOr,
    ast.And: ast.Or,
    ast.Or: ast.And,
    ast.USub: ast.UAdd,
}
# Reversed, since < and <= seldom differ on measured numbers.
COMPARISONS = {
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}


@dataclass(frozen=True)
class Mutant:
    """One changed node, known by its place in ``ast.walk``."""

    package: str
    path: str
    node: int
    line: int
    change: str


def mutate(node: ast.AST) -> bool:
    """Change a node in place, and say whether it is of a kind that can be changed."""
    if isinstance(node, ast.Constant) and type(node.value) is int:
        node.value += max(1, node.value // 2)
    elif isinstance(node, ast.Constant) and type(node.value) is float:
        node.value = 1.5 * node.value or 1.0
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in COMPARISONS:
        node.ops[0] = COMPARISONS[type(node.ops[0])]()
    elif type(getattr(node, "op", None)) in OPERATORS:
        node.op = OPERATORS[type(node.op)]()
    else:
        return False
    return True


def sample(package: str, seed: int, count: int) -> list[Mutant]:
    """Draw from all the mutants of a package."""
    mutants = []
    for path in sorted(Path("src/microzone", package).glob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        for at, node in enumerate(nodes):
            original = ast.unparse(node) if isinstance(node, ast.expr | ast.AugAssign) else ""
            if mutate(node):
                change = f"{original} -> {ast.unparse(node)}"
                mutants.append(Mutant(package, str(path), at, node.lineno, change))
    return random.Random(f"{seed} {package}").sample(mutants, min(count, len(mutants)))


class Tracer:
    """A pytest plugin that notes the lines and processor time of each test and shared fixture."""

    def __init__(self) -> None:
        self.coverage = coverage.Coverage(data_file=None, include="src/microzone/*")
        self.cost_s: dict[str, float] = {}
        self.needs: dict[str, list[str]] = {}
        self.stack = [""]

    @contextlib.contextmanager
    def _context(self, name: str) -> Iterator[None]:
        self.stack.append(name)
        self.coverage.switch_context(name)
        start_s = time.process_time()
        try:
            yield
        finally:
            self.cost_s[name] = time.process_time() - start_s
            self.stack.pop()
            self.coverage.switch_context(self.stack[-1])

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> Any:
        """Trace a fixture by itself, so that every test that uses it is credited."""
        with self._context(fixturedef.argname):
            return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: Any) -> Any:
        """Trace a test."""
        self.needs[item.nodeid] = [item.nodeid, *item.fixturenames]
        with self._context(item.nodeid):
            return (yield)


def trace(tests: list[str], output: Path) -> int:
    """Run the tests on the unchanged code, and write which of them run which line."""
    tracer = Tracer()
    tracer.coverage.start()
    status = pytest.main(["-q", "-p", "no:cacheprovider", *tests], [tracer])
    tracer.coverage.stop()
    users = defaultdict(list)
    for test, contexts in tracer.needs.items():
        for context in contexts:
            users[context].append(test)
    data, lines = tracer.coverage.get_data(), {}
    for path in data.measured_files():
        lines[os.path.relpath(path)] = {
            line: sorted({test for context in contexts for test in users[context]})
            for line, contexts in data.contexts_by_lineno(path).items()
        }
    cost_s = {
        test: sum(tracer.cost_s.get(context, 0) for context in contexts)
        for test, contexts in tracer.needs.items()
    }
    libraries = [
        name
        for name, module in list(sys.modules.items())
        if "site-packages" in str(getattr(module, "__dict__", {}).get("__file__"))
    ]
    output.write_text(json.dumps({"lines": lines, "cost_s": cost_s, "libraries": libraries}))
    return status


def covering_tests(mutant: Mutant, traced: dict[str, Any]) -> list[str]:
    """Return the tests that may notice a mutant, cheapest first."""
    by_line = traced["lines"].get(mutant.path, {})
    around = [
        node
        for node in ast.walk(ast.parse(Path(mutant.path).read_text()))
        if isinstance(node, ast.stmt) and node.lineno <= mutant.line <= node.end_lineno
    ]
    function = next((node for node in around if isinstance(node, ast.FunctionDef)), None)
    if function is None or function.decorator_list:
        # Constants, and compiled or cached functions, leave no trace in most tests that use them.
        lines = list(by_line)
    elif around[-1] is function:  # a default argument
        lines = range(function.lineno, function.end_lineno + 1)
    else:
        lines = range(around[-1].lineno, mutant.line + 1)
    tests = {test for line in lines for test in by_line.get(str(line), [])}
    return sorted(tests, key=lambda test: (traced["cost_s"][test], test))


def in_child(work: Callable[..., int], *arguments: Any) -> int:
    """Fork, so that libraries stay imported and the package is imported afresh."""
    sys.stdout.flush()
    child = os.fork()
    if child == 0:
        status = pytest.ExitCode.INTERNAL_ERROR
        try:
            status = work(*arguments)
            sys.stdout.flush()
        finally:
            os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def run_tests(tests: list[str], limit_s: int, compiled: bool) -> int:
    """Run tests in silence, up to the first failure or a limit of processor time."""
    resource.setrlimit(resource.RLIMIT_CPU, (limit_s, limit_s + 1))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_DATA, (2**32, 2**32))
    sys.dont_write_bytecode = True
    if compiled:  # keep the mutant's machine code out of the unchanged code's cache
        os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=".")
        importlib.import_module("numba.core.config").reload_config()
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    options = ["-x", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "--basetemp=temporary"]
    return pytest.main([*options, *tests])


def judge(mutant: Mutant, traced: dict[str, Any], budget_s: float) -> str:
    """Plant a mutant, run its tests, restore the file, and return what happened."""
    covering, tests, spent_s = covering_tests(mutant, traced), [], 0.0
    if not covering:
        return "not covered"
    for test in covering:
        if spent_s < budget_s:  # so the test that overruns the budget still runs to its end
            tests.append(test)
            spent_s += traced["cost_s"][test]
    path = Path(mutant.path)
    source = path.read_text()
    tree = ast.parse(source)
    mutate(list(ast.walk(tree))[mutant.node])
    path.rename("unchanged.py")
    path.write_text(ast.unparse(tree))
    status = in_child(run_tests, tests, round(3 * spent_s) + COMPILING_S, "numba" in source)
    Path("unchanged.py").replace(path)
    if status == pytest.ExitCode.OK:
        return "survived" if tests == covering else "survived the budget"
    return "killed by hanging" if status == -signal.SIGXCPU else "killed"


def measure(options: argparse.Namespace) -> None:
    """Judge the sample in the working directory, and print the share killed."""
    runpy.run_path("src/microzone/threads.py")["use_one_thread"]()
    if in_child(trace, options.tests, Path("traced.json")):
        sys.exit("The tests must pass on the unchanged code.")
    traced = json.loads(Path("traced.json").read_text())
    for name in traced["libraries"]:
        with contextlib.suppress(ImportError):
            importlib.import_module(name)
    earlier = options.log.read_text().splitlines() if options.log.exists() else []
    killed = {
        Mutant(**entry["mutant"])
        for entry in map(json.loads, earlier)
        if entry["outcome"].startswith("killed")
    }
    print("| package | killed | mutants |\n| --- | --- | --- |")
    for package in options.packages:
        mutants = sample(package, options.seed, options.count)
        for mutant in (mutant for mutant in mutants if mutant not in killed):
            outcome = judge(mutant, traced, options.budget_s)
            if outcome.startswith("killed"):
                killed.add(mutant)
            with options.log.open("a") as log:
                print(json.dumps({"outcome": outcome, "mutant": asdict(mutant)}), file=log)
        print(f"| {package} | {len(killed.intersection(mutants))} | {len(mutants)} |", flush=True)


def main() -> None:
    """Copy the checkout to a scratch folder, and measure there."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=40, help="mutants in each package")
    parser.add_argument("--budget-s", type=float, default=3, help="of tests for each mutant")
    parser.add_argument("--packages", nargs="+", default=PACKAGES, choices=PACKAGES)
    folders = [f"tests/{name}" for name in PACKAGES if (CHECKOUT / "tests" / name).is_dir()]
    parser.add_argument("--tests", nargs="+", default=folders)
    parser.add_argument(
        "--log",
        type=lambda text: Path(text).resolve(),
        required=True,
        help="gains a line for each mutant; those that it lists as killed are not run again",
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        ignored = shutil.ignore_patterns(".*", "__pycache__")
        shutil.copytree(CHECKOUT, scratch, ignore=ignored, dirs_exist_ok=True)
        os.environ["PYTHONPATH"] = f"{scratch}/src"
        sys.path.insert(0, os.environ["PYTHONPATH"])
        with contextlib.chdir(scratch):
            measure(options)


if __name__ == "__main__":
    main()
