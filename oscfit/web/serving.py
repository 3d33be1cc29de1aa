"""Serve the page on a free port of this PC, until Ctrl-C."""

import secrets
import signal
import socket
from collections.abc import Callable
from contextlib import closing
from types import FrameType

import uvicorn

from oscfit.qualification.unit import qualify
from oscfit.web.examples import FOLDER
from oscfit.web.guard import HOST, Guard
from oscfit.web.routes import routes
from oscfit.web.workspace import Workspace

_LONGEST_SHUTDOWN_S = 2


class PageServer(uvicorn.Server):
    """It listens from the start, so `url` may be opened before `serve_page` is called."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._listener, self._workspace, self._warn = socket.create_server((HOST, 0)), Workspace(), warn
        self._listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms
        self._warned_of: list[str] = []
        port, key = self._listener.getsockname()[1], secrets.token_urlsafe(24)
        self.url = f"http://{HOST}:{port}/?key={key}"
        config = uvicorn.Config(
            Guard(routes(self._workspace, key), port, key),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            log_config=None,
            log_level="critical",
            access_log=False,
            timeout_graceful_shutdown=_LONGEST_SHUTDOWN_S,
        )
        super().__init__(config)

    def serve_page(self) -> None:
        with self._listener, closing(self._workspace):
            self.run([self._listener])

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Ctrl-C also copies text, so a single one must not lose a measurement."""
        unsaved = self._workspace.unsaved_names()
        if sig == signal.SIGINT and unsaved and unsaved != self._warned_of:
            self._warned_of = unsaved
            self._warn(
                f"Measured but not downloaded: {', '.join(unsaved)}. Download in the page what you need, or press "
                "Ctrl-C again to end without it."
            )
        else:
            super().handle_exit(sig, frame)


def warm_up() -> None:
    """The first fit loads more of the library. That can be done while the browser starts."""
    qualify(FOLDER / "pll.csv", spec=FOLDER / "lo.toml")
