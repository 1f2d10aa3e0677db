"""The table of commands."""

from typing import Annotated

import typer

from . import count, exists, explain, import_, info, match, run, sql
from .options import with_option_groups

app = typer.Typer(
    help="Find every occurrence of a pattern in a labeled graph.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Patterns are full of square brackets, which Rich would take for markup.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for _module in (run, sql, count, exists, match, explain, info, import_):
    _name = _module.__name__.rsplit(".", 1)[1].rstrip("_")
    app.command(_name)(with_option_groups(_module.command))


def _print_version(wanted: bool) -> None:
    if wanted:
        from .. import __version__

        print(f"graphsieve {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass
