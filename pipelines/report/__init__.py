"""A results database as one page of HTML that needs nothing else."""

from importlib.resources import files
from pathlib import Path

import duckdb
from jinja2 import Environment, StrictUndefined

from ...connectors.duckdb.connection import check_format, connect, raise_if_interrupted
from ...schemas.errors import InputError, first_line
from ...schemas.files import whole_file
from .reading import read_results


def write_report(database: Path, output: Path) -> None:
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a report is HTML. End its name in .html.")
    with connect(database, read_only=True) as connection:
        if not check_format(connection, database):
            raise InputError(f"{database}: this database holds no results. Name a job's output.")
        try:
            results = read_results(connection)
        except duckdb.Error as error:
            raise_if_interrupted(error)
            raise InputError(f"{database}: cannot read the results: {first_line(error)}.") from None
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["grouped"] = lambda count: "" if count is None else f"{int(count):,}"
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    with whole_file(output) as temporary:
        temporary.write_text(template.render(title=database.name, **results), encoding="utf-8")
