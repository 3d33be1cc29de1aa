"""The addresses that the page calls."""

from collections.abc import Callable
from importlib import resources
from pathlib import Path
from urllib.parse import quote

from pydantic import BaseModel
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from oscfit.errors import InputError
from oscfit.formats.parsing.text import MAX_FILE_BYTES
from oscfit.jobs.flags import error_message
from oscfit.web import actions, views
from oscfit.web.downloads import download
from oscfit.web.entries import Entries
from oscfit.web.fields import with_labels
from oscfit.web.workspace import Workspace

_STATIC = Path(__file__).parent / "static"
# Named here, since Windows takes them from a registry that often has .js wrong.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
_MOST_ENTRY_BYTES = 16_000_000


class _Call(BaseModel):
    entries: Entries = Entries()
    ids: list[str] = []
    names: list[str] = []
    what: str = ""


def routes(workspace: Workspace, key: str) -> Starlette:
    page = (_STATIC / "index.html").read_text(encoding="utf-8").replace("{key}", key)
    files = {path.name: path.read_bytes() for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
    files["plotly.js"] = resources.files("plotly").joinpath("package_data/plotly.min.js").read_bytes()
    calls: dict[str, Callable[[_Call], object]] = {
        "opening": lambda _: actions.opening(workspace),
        "listing": lambda _: workspace.listing(),
        "expect": lambda call: workspace.expect(call.names),
        "remove": lambda call: workspace.remove(call.ids),
        "example": lambda call: actions.example(workspace, call.what),
        "golden": lambda call: actions.golden(workspace, call.entries),
        "view": lambda call: views.view(workspace, call.entries),
        "rows": lambda call: views.rows(workspace, call.entries, call.ids),
        "lot": lambda call: views.lot(workspace, call.entries),
        "measure": lambda call: actions.measure(workspace, call.entries),
        "measurement": lambda _: actions.measurement(workspace),
        "stop": lambda _: workspace.measuring.stop(),
        "download": lambda call: _attachment(*download(workspace, call.entries, call.what)),
    }

    async def static(request: Request) -> Response:
        name = request.path_params["name"]
        return (
            Response(files[name], media_type=_MEDIA_TYPES[Path(name).suffix]) if name in files else Response(None, 404)
        )

    async def upload(request: Request) -> Response:
        name, role = request.query_params.get("name", ""), request.query_params.get("role", "")
        content, size_bytes = await _body(request, MAX_FILE_BYTES)
        return await _answer(lambda: actions.receive(workspace, name, content, size_bytes, role))

    async def api(request: Request) -> Response:
        if (call := calls.get(request.path_params["name"])) is None:
            return Response(None, 404)
        content, size_bytes = await _body(request, _MOST_ENTRY_BYTES)
        return await _answer(lambda: call(_parsed(content, size_bytes)))

    return Starlette(
        routes=[
            Route("/", lambda _: HTMLResponse(page)),
            Route(f"/{key}/{{name}}", static),
            Route(f"/{key}/api/upload", upload, methods=["POST"]),
            Route(f"/{key}/api/{{name}}", api, methods=["POST"]),
        ]
    )


async def _body(request: Request, most_bytes: int) -> tuple[bytes, int]:
    """The content and its size. Even a file that is too large is read to its end, or the browser takes no answer."""
    chunks, size_bytes = [], 0
    async for chunk in request.stream():
        size_bytes += len(chunk)
        if size_bytes <= most_bytes:
            chunks.append(chunk)
    return b"".join(chunks), size_bytes


def _parsed(content: bytes, size_bytes: int) -> _Call:
    if size_bytes > _MOST_ENTRY_BYTES:
        raise InputError(f"The entries are too long: the limit is {_MOST_ENTRY_BYTES / 1e6:g} MB.")
    return _Call.model_validate_json(content or b"{}")


async def _answer(compute: Callable[[], object]) -> Response:
    """A refusal is an answer like any other, which the page shows beside its cause."""
    try:
        result = await run_in_threadpool(compute)
    except Exception as error:
        result = {"error": with_labels(error_message(error))}
    if isinstance(result, Response):
        return result
    return Response(to_json(result or {}, inf_nan_mode="null"), media_type="application/json")


def _attachment(name: str, content: bytes) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type="application/octet-stream")
