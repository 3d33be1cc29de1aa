"""Peak memory of a command (Linux)."""

import subprocess
import sys

# A fresh parent, because a child's peak starts at the size of the process that spawned it.
_PARENT = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_mb(*command):
    """Peak resident memory of the largest process of `command`."""
    return int(subprocess.check_output([sys.executable, "-c", _PARENT, *map(str, command)])) / 1024
