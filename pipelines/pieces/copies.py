"""Copies CSV files to Parquet in the job's folder. A file that has not changed is copied once."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import pyarrow.parquet as pq

from ...connectors.tables.graph_files import worded_reading
from ...schemas.options import LoadOptions
from ...schemas.tables import Element
from .folder import Folder, name_of
from .tables import File
from .text_files import Typer, chunks


def parquet_copies(
    files: Sequence[File], element: Element, options: LoadOptions, folder: Folder
) -> list[File]:
    if not files:
        return []
    key, sources = name_of("witnesses", element, options), [name_of(each) for each in files]
    done, separator, witnesses = folder.load(key) or ([], "", [])
    if not set(sources).issuperset(done):
        separator, witnesses = "", []
    origin = files[0].location + " and the other files" * (len(files) > 1)
    typer = Typer(element, options, origin, witnesses, separator)

    def name(file: File) -> str:
        return f"{name_of(key, file, typer.witnesses and typer.types())}.parquet"

    # A late value can change a type, and then all is copied again.
    settled = None
    while settled != len(typer.witnesses):
        settled = len(typer.witnesses)
        for file in (each for each in files if not folder.kept.exists(name(each))):
            with worded_reading(file.location):
                copy = _copy(Path(file.location), typer, folder.scratch / "tmp-copy.parquet")
            if copy is not None:
                folder.kept.move_in(copy, name(file))
    if typer.witnesses:
        typer.finish()
    folder.save(key, [sources, typer.separator, typer.witnesses])
    copies = [(folder.use(name(each)), each.partitions) for each in files]
    return [File(folder.kept.path(n), None, given) for n, given in copies if folder.kept.exists(n)]


def _copy(path: Path, typer: Typer, target: Path) -> Path | None:
    """None if it has no rows, or if the types changed on the way or are still in doubt."""
    writer, types, is_whole = None, "", True
    with ExitStack() as stack:
        for rows in chunks(path, typer.element, typer.options):
            if not len(rows.table):
                continue
            table = typer.typed(rows)
            if table is None or (writer is not None and typer.types() != types):
                is_whole = False
            elif is_whole:
                if writer is None:
                    writer = stack.enter_context(pq.ParquetWriter(target, table.schema))
                    types = typer.types()
                writer.write_table(table)
    return target if is_whole and writer is not None else None
