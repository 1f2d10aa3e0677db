"""The corpus's generated payment graphs, at any size and over any number of days."""

import importlib.util
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .cases import Case
from .measuring import CORPUS


def resized(case: Case, edges: int | None) -> Case:
    if not case.generate or edges is None:
        return case
    kind, _, seed = case.generate
    return replace(case, generate=(kind, str(edges), seed), answer=None)


def written(case: Case, times: int = 1, same_accounts: bool = False) -> Case:
    """With its graph on disk, and so many `times` the edges over as many times the days.

    The generator adds accounts with the edges. For `same_accounts` the payments repeat, later.
    A graph is written once, to the temporary folder, where the corpus's `check` also looks.
    """
    if not case.generate:
        return case
    kind, edges, seed = case.generate
    longer = "" if times == 1 else f"-{'repeated' if same_accounts else 'times'}-{times}"
    folder = Path(tempfile.gettempdir(), f"money-{kind}-{edges}-{seed}{longer}")
    if not folder.exists():
        generator, draft = _generator(), Path(tempfile.mkdtemp())
        if same_accounts:
            generator.generate(draft, kind, int(edges), int(seed))
            _repeat(draft / "edges.parquet", times, generator.SPAN)
        else:
            generator.SPAN *= times
            generator.generate(draft, kind, int(edges) * times, int(seed))
        draft.rename(folder)
    return replace(case, graph=folder, answer=case.answer if times == 1 else None)


def _generator() -> Any:
    spec = importlib.util.spec_from_file_location("generate", CORPUS / "money" / "generate.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _repeat(path: Path, times: int, seconds: int) -> None:
    table = pq.read_table(path)
    place = table.column_names.index("time")
    shifts = (pa.scalar(each * seconds, pa.duration("s")) for each in range(times))
    copies = [table.set_column(place, "time", pc.add(table["time"], each)) for each in shifts]
    pq.write_table(pa.concat_tables(copies), path)
