"""What a request may take, and how it is refused."""

from dataclasses import dataclass

from ..schemas.errors import GraphsieveError

MEGABYTE = 1 << 20


@dataclass(frozen=True)
class Limits:
    body_bytes: int
    graph_bytes: int
    searches: int
    # For one search, and for the wait until it can begin.
    seconds: float


class RefusalError(GraphsieveError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
