"""The table of commands.

They are built on Click. Typer would be terser, but it imports pydantic to read its options, which
takes half of the time that a whole small query may take.
"""

from importlib import import_module

import click

from ..schemas.errors import suggest

# Each is the `command` of the module with its name.
COMMANDS = (
    *("init", "run", "schedule", "watch", "serve", "sql", "report"),
    *("count", "exists", "match", "cypher", "walk", "estimate", "explain"),
    *("clique", "common", "census", "mine", "info", "import"),
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:  # the shell asks for completions
                return None
            advice = suggest(cmd_name, COMMANDS)
            raise click.UsageError(f"there is no command {cmd_name!r}.{advice}", ctx)
        module = "import_" if cmd_name == "import" else cmd_name
        command: click.Command = import_module(f".{module}", __package__).command
        return command


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="graphsieve", message="%(prog)s %(version)s")
def app() -> None:
    """Find every occurrence of a pattern in a labeled graph."""
