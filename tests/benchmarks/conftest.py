"""Benchmarks print figures beside a baseline from the same run. They assert results, never times."""

import compileall
import statistics
import time

import pytest

import oscfit

_LINES = []


@pytest.fixture(scope="session", autouse=True)
def bytecode():
    """As pip leaves it, for oscfit as for the baselines, even where Python is told to write none."""
    compileall.compile_dir(oscfit.__path__[0], quiet=1)


@pytest.fixture
def figure():
    """Record one line for the summary: `figure("fit, 1,601 points", "41 ms", target="about 60 ms")`."""
    return lambda name, measured, target="": _LINES.append(
        f"{name}: {measured}" + (f" (target {target})" * bool(target))
    )


@pytest.fixture
def side_by_side():
    """Median seconds of each callable after a warm-up, taking turns so that all meet the same machine load."""

    def measure(*callables, rounds=7):
        seconds = [[] for _ in callables]
        for _ in range(rounds + 1):
            for call, times in zip(callables, seconds, strict=True):
                start = time.perf_counter()
                call()
                times.append(time.perf_counter() - start)
        return [statistics.median(times[1:]) for times in seconds]

    return measure


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("benchmarks")
    for line in _LINES:
        terminalreporter.write_line(line)
