"""The folder through which workers hand their results to the loader.

Each file is named by its task and renamed into place, so a task that runs twice does no harm. The
outcome is written last: a task with an outcome is done.
"""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..schemas.errors import OutputError, first_line
from ..schemas.files import whole_file
from ..schemas.results import Outcome


@dataclass(frozen=True)
class Parts:
    folder: Path

    @property
    def snapshot(self) -> Path:
        return self.folder / "graph.gsv"

    def rows(self, index: int) -> Path:
        return self.folder / f"{index}.parquet"

    def write_nodes(self, index: int, nodes: NDArray[np.intp]) -> None:
        """The numbers of the nodes that the task's rows touch."""
        with whole_file(self.folder / f"{index}.npy") as temporary, temporary.open("wb") as file:
            np.save(file, nodes.astype(np.uint32))

    def read_nodes(self, index: int) -> NDArray[np.uint32]:
        return np.asarray(np.load(self.folder / f"{index}.npy"), np.uint32)

    def write_outcome(self, index: int, outcome: Outcome) -> None:
        with whole_file(self.folder / f"{index}.json") as temporary:
            temporary.write_text(json.dumps(asdict(outcome)), encoding="utf-8")

    def read_outcome(self, index: int) -> Outcome:
        return Outcome(**json.loads((self.folder / f"{index}.json").read_text(encoding="utf-8")))

    def count_done(self) -> int:
        return len(list(self.folder.glob("[0-9]*.json")))


@contextmanager
def parts_beside(database: Path) -> Iterator[Parts]:
    """On the database's disk, since the parts are about as large as the results."""
    try:
        database.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.mkdtemp(prefix=f".{database.name[:100]}.parts-", dir=database.parent)
    except OSError as error:
        raise OutputError(
            f"{database}: cannot write here: {first_line(error)}. Name another place."
        ) from None
    try:
        yield Parts(Path(folder).resolve())
    finally:
        shutil.rmtree(folder, ignore_errors=True)
