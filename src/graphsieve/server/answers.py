"""Turns the parts of an answer into a response: a stream of lines, or one object."""

import json
from collections.abc import AsyncIterator
from typing import Any

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from .limits import MEGABYTE, RefusalError
from .work import Part, Work

LINES = "application/x-ndjson"
# A blank line this often lets a reader that blocks look whether it has been cancelled.
_HEARTBEAT_SECONDS = 0.1
_LARGEST_OBJECT_BYTES = 64 * MEGABYTE


async def answer(request: Request, work: Work) -> Response:
    if LINES in request.headers.get("accept", ""):
        # Most faults show at once, and can then still have their status.
        first = await work.next(_HEARTBEAT_SECONDS)
        if isinstance(first, RefusalError):
            raise first
        return _Stream(work, first)
    try:
        return await _whole(request, work)
    finally:
        work.cancel()


class _Stream(StreamingResponse):
    def __init__(self, work: Work, first: Part | None) -> None:
        super().__init__(_lines(work, first), media_type=LINES)
        self._work = work

    async def __call__(self, *connection: Any) -> None:
        try:
            await super().__call__(*connection)
        finally:
            self._work.cancel()


async def _lines(work: Work, part: Part | None) -> AsyncIterator[bytes]:
    while True:
        if isinstance(part, RefusalError):
            part = {"error": str(part)}
        if isinstance(part, dict):
            yield json.dumps(part).encode() + b"\n"
            if part.keys() & {"result", "error"}:
                return
        else:
            yield b"\n" if part is None else b'{"rows": [%s]}\n' % part[2:]
        part = await work.next(_HEARTBEAT_SECONDS)


async def _whole(request: Request, work: Work) -> Response:
    fields: dict[str, Any] = {}
    rows = bytearray()
    while "result" not in fields:
        part = await work.next(_HEARTBEAT_SECONDS)
        if isinstance(part, RefusalError):
            raise part
        if isinstance(part, dict):
            fields |= part
        elif part is not None:
            rows += part
        elif await request.is_disconnected():
            return Response()
        if len(rows) > _LARGEST_OBJECT_BYTES:
            raise RefusalError(
                406,
                f"the rows take over {_LARGEST_OBJECT_BYTES // MEGABYTE} MB. Give a limit, or ask "
                f"for a stream with `Accept: {LINES}`.",
            )
    body = b'%s, "rows": [%s]}' % (json.dumps(fields).encode()[:-1], rows[2:])
    return Response(body, media_type="application/json")
