"""Remembers the files of each committed result, so that the next run can tell what is new."""

from collections.abc import Sequence

from ..results.collector import Change
from .folder import Folder, name_of
from .merging import PieceResult
from .queries import Query


class Changes:
    def __init__(self, folder: Folder, has_history: bool) -> None:
        self._folder, self._has_history = folder, has_history
        # For each query, what it is remembered as and its files in this run.
        self._files: dict[str, tuple[str, list[str]]] = {}

    def of(self, query: Query, pieces: Sequence[PieceResult]) -> Change | None:
        """For a complete list of matches in slices. None if no file is as it was."""
        folder, key = self._folder, name_of("committed", query.key, self._has_history)
        files = {name: path for each in pieces for name, path in each.rows.items()}
        self._files[query.task.name] = key, list(files)
        run_id, fingerprint, earlier = folder.load(key) or (0, "", [])
        gone = set(earlier) - files.keys()
        if len(gone) == len(earlier) or not all(map(folder.kept.exists, gone)):
            return None
        added = [files[name] for name in sorted(files.keys() - earlier)]
        fetched = [folder.kept.fetch(name, folder.scratch) for name in gone]
        return Change(run_id, fingerprint, fetched, added)

    def committed(self, name: str, run_id: int, fingerprint: str | None) -> None:
        if name in self._files and fingerprint is not None:
            key, files = self._files[name]
            self._folder.save(key, [run_id, fingerprint, files])
