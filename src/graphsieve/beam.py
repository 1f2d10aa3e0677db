"""Beam transforms, for pipelines of your own.

Queries are mappings with the keys of a job's [[query]]. `Count`, `Match` and `Store` take a
collection of them, and search a snapshot that every worker can reach through Beam's FileSystems.
`Watch` takes a collection of updates.
"""

from .pipelines.beam.transforms import Count, Match, Store
from .pipelines.stream.transform import Watch

__all__ = ["Count", "Match", "Store", "Watch"]
