"""What every request must pass before anything reads it: the token, and the size of its body."""

import hmac

from fastapi.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .limits import MEGABYTE, RefusalError

# A search's request is a pattern and its options.
_LARGEST_SEARCH_BYTES = 32 * MEGABYTE


class Gate:
    def __init__(self, app: ASGIApp, token: str, body_bytes: int) -> None:
        self._app, self._expected, self._body_bytes = app, f"Bearer {token}".encode(), body_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        given = dict(scope["headers"]).get(b"authorization", b"")
        if not hmac.compare_digest(given, self._expected):
            error = "the token is missing or wrong. Send the server's as `Authorization: Bearer`."
            refusal = JSONResponse({"error": error}, 401, {"WWW-Authenticate": "Bearer"})
            return await refusal(scope, receive, send)
        is_upload = scope["path"].count("/") == 3
        most = self._body_bytes if is_upload else min(self._body_bytes, _LARGEST_SEARCH_BYTES)
        size, has_ended = 0, False

        async def measured() -> Message:
            nonlocal size, has_ended
            message = await receive()
            size += len(message.get("body", b""))
            has_ended = not message.get("more_body")
            if size > most:
                remedy = ", or raise the server's --max-body" * (most == self._body_bytes)
                raise RefusalError(
                    413, f"the request is over {most / MEGABYTE:g} MB. Send less{remedy}."
                )
            return message

        async def after_the_body(message: Message) -> None:
            """A client that is still writing would not see an early refusal."""
            nonlocal has_ended
            while not has_ended:
                has_ended = not (await receive()).get("more_body")
            await send(message)

        return await self._app(scope, measured, after_the_body)
