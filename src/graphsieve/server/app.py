"""The routes. Nothing here opens a file or an address that a request names."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import Depends, FastAPI, Header, Path, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ..engine.storage.indexed import Storage
from ..schemas import http
from ..schemas.errors import GraphsieveError, suggest
from ..schemas.results import QUERY_NAME
from . import searches
from .answers import LINES, answer
from .catalog import Catalog, CatalogEntry
from .gate import Gate
from .limits import Limits, RefusalError
from .uploads import Upload
from .work import Slots, Work, refusal_of

Name = Annotated[str, Path(pattern=QUERY_NAME)]
Owner = Annotated[
    str,
    Header(
        alias="Graphsieve-Owner", max_length=2000, description="Each owner has graphs of its own."
    ),
]

_SEARCHES: dict[str, tuple[type[http.SearchRequest], Callable[..., searches.Parts]]] = {
    "count": (http.CountRequest, searches.count),
    "match": (http.MatchRequest, searches.match),
    "walk": (http.WalkRequest, searches.walk),
    "estimate": (http.EstimateRequest, searches.estimate),
}
# Each may hold a whole body in memory.
_UPLOADS_AT_ONCE = 2


def make_app(token: str, limits: Limits, shared: Mapping[str, Storage]) -> FastAPI:
    app = FastAPI(
        title="graphsieve",
        version=version("graphsieve"),
        # Those pages would load scripts from elsewhere.
        docs_url=None,
        redoc_url=None,
        # It is for the description. The gate does the checking.
        dependencies=[Depends(HTTPBearer(auto_error=False))],
        responses={"4XX": {"model": http.Problem}, "5XX": {"model": http.Problem}},
    )
    app.add_middleware(Gate, token=token, body_bytes=limits.body_bytes)
    errors = (GraphsieveError, MemoryError, RequestValidationError, HTTPException, ClientDisconnect)
    for kind in errors:
        app.add_exception_handler(kind, _refuse)
    catalog, slots = Catalog(limits.graph_bytes, shared), Slots(limits)
    uploading = asyncio.Semaphore(_UPLOADS_AT_ONCE)

    @app.get("/v1/status")
    async def status() -> dict[str, Any]:
        """The release, and how many searches run now."""
        return {"version": app.version, "searches": slots.running}

    @app.get("/v1/graphs")
    async def list_graphs(owner: Owner = "") -> list[http.GraphInfo]:
        return catalog.describe(owner)

    @app.post("/v1/graphs/{name}", openapi_extra=_upload_description())
    async def upload(name: Name, request: Request, owner: Owner = "") -> http.GraphInfo:
        """Makes the graph, or replaces it."""
        catalog.check_is_free(name)
        async with uploading:
            gathered = Upload()
            async for text in _parts_of(request):
                await run_in_threadpool(_add, gathered, text)
            graph = await run_in_threadpool(gathered.finish)
        return catalog.put(owner, name, CatalogEntry.of(graph, gathered.metadata))

    @app.delete("/v1/graphs/{name}")
    async def drop(name: Name, owner: Owner = "") -> http.GraphInfo:
        return catalog.drop(owner, name)

    def add_search(kind: str, shape: Any, run: Callable[..., searches.Parts]) -> None:
        @app.post(f"/v1/graphs/{{name}}/{kind}", name=kind, response_model=http.Answer)
        async def search(name: Name, body: shape, request: Request, owner: Owner = "") -> Response:
            parts = run(catalog.get(owner, name), body, limits.seconds)
            return await answer(request, Work(slots, parts))

    for route, (shape, run) in _SEARCHES.items():
        add_search(route, shape, run)
    return app


async def _parts_of(request: Request) -> AsyncIterator[bytes]:
    has_lines = LINES in request.headers.get("content-type", "")
    unread = bytearray()
    async for piece in request.stream():
        unread += piece
        if has_lines and b"\n" in piece:
            *lines, unread = unread.split(b"\n")
            for line in filter(bytearray.strip, lines):
                yield bytes(line)
    if unread.strip() or not has_lines:
        yield bytes(unread)


def _add(upload: Upload, text: bytes) -> None:
    try:
        upload.add(http.GraphPart.model_validate_json(text))
    except ValidationError as error:
        raise RequestValidationError(error.errors(include_input=False)) from None


def _upload_description() -> dict[str, Any]:
    """The body is read by hand, so that it can come in parts."""
    schema = http.GraphPart.model_json_schema()
    definitions = schema.pop("$defs")
    for name, shape in (("nodes", "NodeColumns"), ("edges", "EdgeColumns")):
        schema["properties"][name] = definitions[shape]
    return {
        "requestBody": {
            "content": {each: {"schema": schema} for each in ("application/json", LINES)}
        }
    }


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, ClientDisconnect):
        return Response(status_code=400)
    if isinstance(error, HTTPException):
        # FastAPI wraps what goes wrong while it reads a body.
        cause = error.__cause__
        unknown = RefusalError(error.status_code, f"{error.detail}. /openapi.json has the routes.")
        error = cause if isinstance(cause, RefusalError) else unknown
    elif isinstance(error, RequestValidationError):
        error = RefusalError(
            400, _describe(min(error.errors(), key=lambda e: e["type"] != "extra_forbidden"))
        )
    refusal = refusal_of(error)
    return JSONResponse({"error": str(refusal).encode(errors="replace").decode()}, refusal.status)


def _describe(fault: Mapping[str, Any]) -> str:
    place = ".".join(str(part)[:60] for part in fault["loc"] if part not in ("body", "path"))
    if fault["type"] == "extra_forbidden":
        known = {name for shape, _ in _SEARCHES.values() for name in shape.model_fields} - {place}
        return f"there is no option {place!r} here.{suggest(place, known) or ' Leave it out.'}"
    if fault["type"] == "string_pattern_mismatch":
        return "a graph's name has up to 100 letters, digits, _ and -. Choose another."
    if fault["type"] == "json_invalid" or not place:
        return "the body is not one JSON object. Send one, as `Content-Type: application/json`."
    return f"{place}: {fault['msg'].replace('Input should', 'it should')}."
