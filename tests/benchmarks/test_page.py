"""The page in a real browser, beside the library alone. Times run from the user's action to the painted result."""

import statistics
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

import oscfit
from oscfit.formats import trace_to_csv
from tests.benchmarks.test_reporting import lot_unit
from tests.web.driving import DATA, chromium, visiting

SPEC = DATA / "lo.toml"
# Keeps the time from the last drop or keystroke to the frame that shows its result, and the page's longest task.
CLOCKS = """() => {
    const main = document.querySelector("main");
    Object.assign(window, { longestTaskMs: 0, tookMs: null });
    for (const action of ["drop", "input"]) {
        addEventListener(action, () => Object.assign(window, { began: performance.now(), tookMs: null }), true);
    }
    const painted = () => requestAnimationFrame(() => setTimeout(() => (tookMs ??= performance.now() - began)));
    new MutationObserver(() => main.ariaBusy === "false" && painted()).observe(main, { attributes: true });
    const keepLongest = all => (longestTaskMs = Math.max(longestTaskMs, ...all.getEntries().map(t => t.duration)));
    new PerformanceObserver(keepLongest).observe({ type: "longtask" });
}"""
TOOK = "() => new Promise(give => { const t = setInterval(() => tookMs && (clearInterval(t), give(tookMs)), 20) })"


@pytest.fixture
def user():
    with chromium() as browser, command() as url, visiting(browser, url) as arrived:
        arrived.page.evaluate(CLOCKS)
        yield arrived


@contextmanager
def command():
    with subprocess.Popen([sys.executable, "-m", "oscfit", "app", "--no-browser"], stdout=subprocess.PIPE) as server:
        try:
            yield server.stdout.readline().decode().strip()
        finally:
            server.terminate()


def files(count):
    rng = np.random.default_rng(0)
    return [(f"SN{number:04}.csv", trace_to_csv(lot_unit(rng, number, points=2000))) for number in range(count)]


def library_s(content):
    start = time.perf_counter()
    oscfit.qualify(oscfit.read_trace(content), spec=SPEC)
    return time.perf_counter() - start


def changes_s(user, count):
    seconds = []
    for number in range(count):
        user.field("Most jitter").fill(f"{100 + number} fs" if number % 2 else f"{2 + number} ps")
        seconds.append(user.page.evaluate(TOOK) / 1e3)
        assert ("Jitter" in user.text("#verdict")) == bool(number % 2)
    return f"{statistics.median(seconds):.2f} s, at most {max(seconds):.2f} s"


def test_one_file(user, figure):
    ours, baseline = [], []
    user.page.locator("#spec-picker").set_input_files(SPEC)
    for name, content in files(7):
        baseline.append(library_s(content))
        user.drop((name, content))
        ours.append(user.page.evaluate(TOOK) / 1e3)
        assert len(user.drawn()[0]["x"]) == 2000
        if len(ours) < 7:
            user.press("File")
            user.press("Remove this file")
            user.page.wait_for_selector("#welcome")
            user.press("File")
    measured = f"{statistics.median(ours):.2f} s, the first {ours[0]:.2f} s"
    figure("page, a dropped file", f"{measured}; the library alone {statistics.median(baseline):.2f} s", "1 s")
    user.press("Limits")
    figure("page, a changed limit", changes_s(user, 12), "0.3 s")


def test_a_lot(user, figure):
    lot = files(200)
    user.press("Limits")
    start = time.perf_counter()
    user.drop(*lot, SPEC)
    first_s = time.perf_counter() - start
    user.page.evaluate("longestTaskMs = 0")  # until here, the longest was this benchmark's own decoding of the files
    user.page.wait_for_selector("#lot-verdict[data-verdict=fail]", timeout=300_000)
    whole_s = time.perf_counter() - start
    changed = changes_s(user, 12)
    user.page.wait_for_selector("#lot-verdict[data-verdict=fail]", timeout=300_000)
    assert "200 fail" in user.text("#lot-verdict")
    baseline_s = 10 * sum(library_s(content) for _, content in lot[:20])
    figure(
        "page, a lot of 200",
        f"first unit {first_s:.1f} s, all {whole_s:.0f} s; the library alone {baseline_s:.0f} s; a changed limit "
        f"{changed}; the page's longest task {user.page.evaluate('longestTaskMs'):.0f} ms",
        "never frozen",
    )
