"""Fuzz a reader with atheris: python -m tests.benchmarks.fuzz trace|spec FOLDER [libFuzzer's options].

FOLDER holds small sample files, and gains the inputs that reach new code. Anything but a result or an InputError is a
fault, and so is a warning or a hang. Add `-max_total_time=600 -timeout=10`.
"""

import sys
import warnings
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["oscfit.formats", "oscfit.qualification", "oscfit.units"]):
    import importlib
    import pkgutil

    import oscfit.formats

    for module in pkgutil.walk_packages(oscfit.formats.__path__, "oscfit.formats."):  # some load only when needed
        importlib.import_module(module.name)
    READ = {"trace": oscfit.read_trace, "spec": oscfit.read_spec}[sys.argv.pop(1)]


def read(content):
    with suppress(oscfit.InputError), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        READ(content)


if __name__ == "__main__":
    atheris.Setup(sys.argv, read)
    atheris.Fuzz()
