"""Work on the cores of this machine."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")


def run_on_cores(tasks: Iterable[Callable[[], Result]], workers: int | None) -> Generator[Result, None, None]:
    """The results of `tasks` in order. Only a few are under way at a time, so memory does not grow with their number.

    The workers are threads: the kernels and numpy release the GIL, and threads start at once and need no guard for
    `__main__`.
    """
    if workers is None:
        from joblib import cpu_count  # unlike os.cpu_count, it knows a container's share

        workers = int(cpu_count())
    # Having freed one block this large, glibc keeps a frame's arrays for the next. Fetching them anew costs a fifth.
    np.empty(30 * 2**20, dtype=np.uint8)
    pool = ThreadPoolExecutor(workers)
    under_way: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            under_way.append(pool.submit(task))
            if len(under_way) >= 4 * workers:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
