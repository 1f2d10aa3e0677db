"""Beam, imported quietly. That takes seconds, so only what runs a pipeline comes here."""

import logging

from ...schemas.errors import GraphsieveError

__all__ = [
    "FileSystems",
    "PipelineOptions",
    "PipelineState",
    "PortableResult",
    "Shared",
    "Timestamp",
    "beam",
    "job_api",
    "userstate",
]

# On import Beam warns of cloud libraries that we do not use. With no handler of its own on the
# root logger, Python would also install one for the whole process.
_quiet = logging.NullHandler()
logging.root.addHandler(_quiet)
try:
    import apache_beam as beam
    from apache_beam.io.filesystems import FileSystems
    from apache_beam.options.pipeline_options import PipelineOptions
    from apache_beam.portability.api import beam_job_api_pb2 as job_api
    from apache_beam.runners.portability.portable_runner import PipelineResult as PortableResult
    from apache_beam.runners.runner import PipelineState
    from apache_beam.transforms import userstate
    from apache_beam.utils.shared import Shared
    from apache_beam.utils.timestamp import Timestamp
finally:
    logging.root.removeHandler(_quiet)

# Beam logs a traceback for each error that it goes on to raise.
logging.getLogger("apache_beam.runners.common").addFilter(
    lambda record: (
        not (
            record.exc_info and isinstance(record.exc_info[1], KeyboardInterrupt | GraphsieveError)
        )
    )
)
