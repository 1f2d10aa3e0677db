"""The command line. Commands import the engine when they run, so that --help is instant."""

import sys
import warnings

import click

from ..schemas.errors import GraphsieveError, InputError, SearchTimeout, first_line
from .app import app
from .startup import start_quickly
from .terminal import warn

EXIT_FAILURE, EXIT_BAD_INPUT, EXIT_TIMED_OUT, EXIT_INTERRUPTED = 1, 2, 3, 130


def main() -> None:
    start_quickly()
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    try:
        _refuse_passwords(sys.argv[1:])
        # Left to itself, Click would exit with 1 on Ctrl-C.
        sys.exit(app.main(prog_name="graphsieve", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(EXIT_BAD_INPUT)
    except (KeyboardInterrupt, click.Abort):
        sys.exit(EXIT_INTERRUPTED)
    except GraphsieveError as error:
        status = EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILURE
        _fail(str(error), EXIT_TIMED_OUT if isinstance(error, SearchTimeout) else status)
    except MemoryError:
        _fail("out of memory. Narrow the pattern, or use a larger machine.", EXIT_FAILURE)
    except OSError as error:
        place = error.filename or "the output"
        _fail(f"{place}: {first_line(error)}. Check the path and the free space.", EXIT_FAILURE)


def _refuse_passwords(arguments: list[str]) -> None:
    """Before any message can repeat an address that holds one."""
    if addresses := [each for each in arguments if "://" in each]:
        from ..connectors.storage.s3 import Address, is_s3

        for each in filter(is_s3, addresses):
            Address.parse(each)


def _fail(message: str, status: int) -> None:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
