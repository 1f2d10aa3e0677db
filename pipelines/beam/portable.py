"""Follows a pipeline on a job server, as Beam's portable runners have."""

import time
from contextlib import suppress
from typing import Any

import grpc  # type: ignore[import-untyped]

from .quiet_import import PipelineState, PortableResult, job_api

_POLL_SECONDS = 0.1
_MESSAGE_SECONDS = 5


def wait_until_finished(result: Any) -> None:
    """Beam's own wait gives up on a job that outlasts --job_server_timeout, by default a minute."""
    if not isinstance(result, PortableResult):
        result.wait_until_finish()
        return
    try:
        while not PipelineState.is_terminal(state := result.state):
            time.sleep(_POLL_SECONDS)
        if state != PipelineState.DONE:
            raise RuntimeError(_last_error(result) or f"the job's state is {state}")
    finally:
        # After Ctrl-C the job would go on. For one that has ended, this only frees what Beam holds.
        with suppress(grpc.RpcError):
            result.cancel()


def server_fault(error: BaseException) -> str | None:
    """What went wrong, if it lies between the driver and the job server."""
    if isinstance(error, grpc.FutureTimeoutError):
        return "it does not answer"
    if isinstance(error, grpc.RpcError):
        is_lost = error.code() == grpc.StatusCode.UNAVAILABLE
        return "the connection is lost" if is_lost else str(error.details())
    return None


def _last_error(result: Any) -> str:
    """From a new stream, since the result's own has that time limit too."""
    text, request = "", job_api.JobMessagesRequest(job_id=result._job_id)
    with suppress(grpc.RpcError):
        for each in result._job_service.GetMessageStream(request, timeout=_MESSAGE_SECONDS):
            if each.message_response.importance == job_api.JobMessage.JOB_MESSAGE_ERROR:
                text = each.message_response.message_text
    return text
