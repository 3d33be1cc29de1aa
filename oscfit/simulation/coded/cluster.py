"""Work on a Dask cluster."""

import re
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from oscfit import __version__
from oscfit.errors import InputError, OscfitError
from oscfit.simulation.coded.cores import Result

_ADDRESS = re.compile(r"(?:(?:tcp|tls|wss?)://)?(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})")
_BATCH = 8  # frames to a Dask task, so that the scheduler keeps up with hundreds of cores
CONNECT_S = 5.0
WAIT_FOR_WORKERS_S = 30.0


class ClusterLost(InputError):
    """The cluster cannot do the rest of the work."""


def run_on_cluster(tasks: Iterable[Callable[[], Result]], scheduler: str) -> Generator[Result, None, None]:
    """The results of `tasks` in order. Dask gives those of a lost worker to another."""
    client = _connect(scheduler)
    remaining = iter(tasks)
    under_way: deque[Any] = deque()
    try:
        while True:
            threads = _threads(client, scheduler)
            while len(under_way) < 3 * threads and (batch := list(islice(remaining, _BATCH))):
                under_way.append(client.submit(partial(_run_batch, batch, __version__), pure=False))
            if not under_way:
                return
            # Back to the top after a second's wait, to see whether any worker is left.
            with suppress(TimeoutError):
                results = under_way[0].result(timeout=1)
                under_way.popleft()
                yield from results
    except OscfitError:
        raise
    except Exception as error:  # whatever another machine raised
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise ClusterLost(
            f"The cluster at {scheduler} failed ({cause}). "
            f"Check that it is running, with oscfit {__version__} on the scheduler and on every worker."
        ) from error
    finally:
        with suppress(TimeoutError):
            client.close()


def _connect(scheduler: str) -> Any:
    address = _ADDRESS.fullmatch(scheduler)
    if not address or not 0 < int(address[1]) < 2**16:
        raise InputError(f"{scheduler!r} is not a scheduler's address: write it as tcp://HOST:PORT.")
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("A scheduler needs Dask: install oscfit with its extra, oscfit[cluster].") from error
    clients = []

    def connect() -> None:
        with suppress(Exception):  # a refusal, or the reply of something else
            clients.append(Client(scheduler, timeout=CONNECT_S, set_as_default=False))  # type: ignore[no-untyped-call]

    # Dask's own timeout does not cover a port that accepts and stays silent, such as that of its dashboard.
    attempt = threading.Thread(target=connect, daemon=True)
    attempt.start()
    attempt.join(2 * CONNECT_S)
    if not clients:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Check the address, or leave it out to use this machine."
        )
    return clients[0]


def _threads(client: Any, scheduler: str) -> int:
    """How many frames the cluster runs at once. Waits a while for a first worker, or for a lost one to return."""
    deadline = time.monotonic() + WAIT_FOR_WORKERS_S
    while not (threads := sum(client.nthreads(callback_timeout=WAIT_FOR_WORKERS_S).values())):
        if time.monotonic() > deadline:
            raise ClusterLost(f"The cluster at {scheduler} has had no workers for {WAIT_FOR_WORKERS_S:g} s.")
        time.sleep(0.1)
    return int(threads)


def _run_batch(tasks: list[Callable[[], Result]], version: str) -> list[Result]:
    if version != __version__:
        raise InputError(f"A worker has oscfit {__version__} and this machine {version}. Install the same on all.")
    return [task() for task in tasks]
