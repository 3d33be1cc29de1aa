"""Share the files of a lot among processes."""

import gc
import multiprocessing
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor
from functools import cache
from typing import TypeVar

Source = TypeVar("Source")
Result = TypeVar("Result")


def in_parallel(
    work: Callable[[Source], Result], files: Sequence[Source], workers: int | None
) -> Generator[Result, None, None]:
    """The results in the order of the files."""
    from joblib import Parallel, delayed
    from joblib.externals.loky import get_reusable_executor

    done = 0
    try:
        for result in Parallel(n_jobs=workers or -1, return_as="generator")(
            delayed(_run)(work, file) for file in files
        ):
            done += 1
            yield result
    except BrokenExecutor:  # a worker was killed, most likely for want of memory, so go on without any
        yield from map(work, files[done:])
    else:  # idle workers would hold their memory while the report is set
        get_reusable_executor(reuse=True).shutdown(kill_workers=True)


def _run(work: Callable[[Source], Result], file: Source) -> Result:
    result = work(file)
    _exempt_imports_from_collection()
    return result


@cache
def _exempt_imports_from_collection() -> None:
    """joblib's workers collect garbage every second, and would search all imported modules each time."""
    if multiprocessing.parent_process():
        gc.freeze()
