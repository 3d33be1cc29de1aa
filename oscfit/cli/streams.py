"""A reader that stops listening, such as `head`, changes neither the work nor the exit status."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # Windows gives the second


class _Stream:
    """Drops all further text once writing has failed. Only a failure that loses wanted results is raised."""

    def __init__(self, stream: TextIO | None, *, holds_results: bool) -> None:
        self._stream, self._holds_results = stream or io.StringIO(), holds_results

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._dropping():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._dropping():
            self._stream.flush()

    @contextmanager
    def _dropping(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python flushes once more as it exits, and a failure there would change the status.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._holds_results and error.errno not in _CLOSED_PIPE:
                raise


@contextmanager
def surviving_closed_pipes() -> Iterator[None]:
    with (
        redirect_stdout(cast(TextIO, _Stream(sys.stdout, holds_results=True))),
        redirect_stderr(cast(TextIO, _Stream(sys.stderr, holds_results=False))),
    ):
        yield
