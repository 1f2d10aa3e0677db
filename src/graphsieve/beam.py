"""Beam transforms, for pipelines of your own.

Each takes a collection of queries, which are mappings with the keys of a job's [[query]], and
searches a snapshot that every worker can reach through Beam's FileSystems.
"""

from .pipelines.transforms import Count, Match, Store

__all__ = ["Count", "Match", "Store"]
