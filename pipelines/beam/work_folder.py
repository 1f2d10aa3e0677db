"""A folder that the driver and all workers reach, through Beam's FileSystems or in S3."""

import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from ...connectors.storage import s3, s3_files
from ...connectors.storage.temporary import standing_for
from ...engine.storage.indexed import Storage
from ...engine.storage.snapshot import open_snapshot
from ...schemas.errors import GraphsieveError, InputError, OutputError, first_line
from .quiet_import import FileSystems

_MAPPING = threading.Lock()
_AS_IS = {"compression_type": "uncompressed"}


@dataclass(frozen=True)
class WorkFolder:
    location: str

    @staticmethod
    def at(location: str) -> "WorkFolder":
        if s3.is_s3(location):
            return _S3Folder(str(s3.Address.parse(location)))
        return WorkFolder(location)

    @property
    def is_local(self) -> bool:
        return "://" not in self.location

    def path(self, name: str) -> str:
        return f"{self.location.rstrip('/')}/{name}"

    def exists(self, name: str) -> bool:
        with self._reported("read"):
            return bool(FileSystems.exists(self.path(name)))

    def changed_at(self, name: str) -> float:
        return float(FileSystems.last_updated(self.path(name)))

    @contextmanager
    def create(self, name: str) -> Iterator[IO[bytes]]:
        """It appears whole or not at all, so a task that runs twice does no harm."""
        temporary = self.path(f".{name}.{os.urandom(4).hex()}.tmp")
        with self._reported("write"):
            try:
                with FileSystems.create(temporary, **_AS_IS) as file:
                    yield file
                FileSystems.rename([temporary], [self.path(name)])
            finally:
                if self.is_local:
                    Path(temporary).unlink(missing_ok=True)

    def upload(self, source: Path, name: str) -> None:
        if not self.exists(name):
            with source.open("rb") as file, self.create(name) as copy:
                shutil.copyfileobj(file, copy)

    def move_in(self, source: Path, name: str) -> None:
        """It takes the place of any file of that name."""
        if self.is_local:
            with suppress(OSError):  # it may be on another disk
                Path(self.location).mkdir(parents=True, exist_ok=True)
                source.replace(self.path(name))
                return
        with source.open("rb") as file, self.create(name) as copy:
            shutil.copyfileobj(file, copy)
        source.unlink()

    def names(self) -> list[str]:
        with self._reported("read"):
            if self.is_local:
                return [each.name for each in Path(self.location).glob("*") if each.is_file()]
            (found,) = FileSystems.match([self.path("*")])
            return [each.path.rpartition("/")[2] for each in found.metadata_list]

    def delete(self, name: str) -> None:
        with suppress(OSError):
            FileSystems.delete([self.path(name)])

    def fetch(self, name: str, scratch: Path) -> Path:
        """The file itself if it is on this machine, and otherwise a fresh copy."""
        if self.is_local:
            return Path(self.path(name))
        handle, copy = tempfile.mkstemp(Path(name).suffix, dir=scratch)
        with self._reported("read"), os.fdopen(handle, "wb") as target:
            source: Any = FileSystems.open(self.path(name), **_AS_IS)
            with source:
                shutil.copyfileobj(source, target)
        return Path(copy)

    def remove(self) -> None:
        if self.is_local:
            shutil.rmtree(self.location, ignore_errors=True)
        else:
            with suppress(OSError):
                FileSystems.delete([self.path("")])

    @contextmanager
    def _reported(self, verb: str) -> Iterator[None]:
        try:
            yield
        except GraphsieveError:
            raise
        except OSError as error:
            raise OutputError(
                f"{self.location}: cannot {verb}: {first_line(error)}. Check the free space, and "
                "that the driver and every worker can reach this folder."
            ) from None
        except ValueError as error:
            if "Unable to get filesystem" not in str(error):
                raise
            raise InputError(
                f"Beam has no file system for {self.location.split('://')[0]}://. Install its "
                "extra, such as apache-beam[gcp] or apache-beam[azure]."
            ) from None


class _S3Folder(WorkFolder):
    """Beam's own S3 needs boto3, and takes its settings from pipeline options."""

    def _address(self, name: str) -> s3.Address:
        return s3.Address.parse(self.path(name))

    def exists(self, name: str) -> bool:
        return bool(s3.info(self._address(name)).is_file)

    def changed_at(self, name: str) -> float:
        return float(s3.info(self._address(name)).mtime_ns)

    @contextmanager
    def create(self, name: str) -> Iterator[IO[bytes]]:
        with standing_for(self.location, "work") as folder, self._reported("write"):
            with (folder / name).open("wb") as file:
                yield file
            s3.upload(folder / name, self._address(name))

    def upload(self, source: Path, name: str) -> None:
        if not self.exists(name):
            s3.upload(source, self._address(name))

    def move_in(self, source: Path, name: str) -> None:
        s3.upload(source, self._address(name))
        source.unlink()

    def names(self) -> list[str]:
        return [each.base_name for each in s3_files.listing(self._address(""))]

    def delete(self, name: str) -> None:
        with suppress(GraphsieveError):
            s3_files.delete(self._address(name))

    def fetch(self, name: str, scratch: Path) -> Path:
        copy = scratch / f"tmp{os.urandom(8).hex()}{Path(name).suffix}"
        s3.download(self._address(name), copy)
        return copy

    def remove(self) -> None:
        with suppress(GraphsieveError):
            s3.remove_below(self._address(""))


def absolute(location: str | os.PathLike[str]) -> str:
    """A URL as it is, and a path from the root: a worker has a current folder of its own."""
    text = os.fspath(location)
    return text if "://" in text else str(Path(text).absolute())


def mapped_graph(snapshot: str) -> Storage:
    """Once in each process, whatever the number of its threads and bundles."""
    if s3.is_s3(snapshot):
        snapshot = str(s3.Address.parse(snapshot))
    folder, _, name = snapshot.rpartition("/")
    work = WorkFolder.at(folder or ("/" if snapshot.startswith("/") else "."))
    if not work.exists(name):
        raise OutputError(
            f"{snapshot}: a worker cannot find this snapshot. Put it, or the job's `work` folder, "
            "where every worker can reach it."
        )
    with _MAPPING:
        return _mapped(work, name, work.changed_at(name))


@lru_cache(maxsize=1)
def _mapped(work: WorkFolder, name: str, _changed: float) -> Storage:
    # A copy stays mapped after its name has gone.
    with tempfile.TemporaryDirectory() as scratch:
        return open_snapshot(work.fetch(name, Path(scratch)))


def forget_graph() -> None:
    _mapped.cache_clear()
