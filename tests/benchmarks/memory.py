"""Peak memory of a command (Linux)."""

import contextlib
import subprocess
import sys
import time

import psutil

# A fresh parent, because a child's peak starts at the size of the process that spawned it.
_PARENT = """
import resource, subprocess, sys
assert subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode in (0, 1, 3)  # 1 and 3 are verdicts
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_mb(*command):
    """Peak resident memory of the largest process of `command`."""
    return int(subprocess.check_output([sys.executable, "-c", _PARENT, *map(str, command)])) / 1024


def peak_total_mb(*command):
    """Peak resident memory of `command` and its workers together, sampled twenty times a second."""
    peak = 0
    with psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            time.sleep(0.05)
    return peak / 2**20
