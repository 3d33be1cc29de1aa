"""`oscfit app`."""

import sys
import threading
from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from oscfit.cli import output
from oscfit.errors import InputError


def app(
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Open oscfit as a page in your browser: drop files, set limits, measure, and download the report.

    The page runs on this PC, and needs no internet. Stop it with Ctrl-C.

    Example: `oscfit app`
    """
    if missing := [name for name in ("plotly", "starlette", "uvicorn") if not find_spec(name)]:
        raise InputError(
            f"The page needs the extra `app`, and {missing[0]} is not installed. In oscfit's folder, run "
            'pip install ".[app]", or start the page with python run.py app, which installs it.'
        )
    import webbrowser

    from oscfit.web.serving import PageServer, warm_up

    server = PageServer(warn=lambda message: output.print_line(message, "yellow", stderr=True))
    with suppress(KeyboardInterrupt):
        output.print_line(server.url)
        sys.stdout.flush()
        output.print_line("oscfit's page is at that address. Keep this window open, and stop with Ctrl-C.", stderr=True)
        if not no_browser:  # some browsers keep the call waiting until they are closed
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        threading.Thread(target=warm_up).start()
        server.serve_page()
