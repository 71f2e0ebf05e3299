"""The `rayobs` program: its commands, and the exit status for each kind of error."""

import importlib
import json
import os
import pkgutil
import sys
from typing import Annotated

import typer

import rayobs
from rayobs.cli import commands
from rayobs.errors import InfeasibleError, InputError, RayobsError

HELP = """Where to put sensors on a network, with a proof, and what they observe.

NETWORK is a file, a folder, or a standard case such as case118 or case_ACTIVSg70k.

Exit status: 0 done, 1 a negative verdict, 2 bad input, 3 the run failed.
"""


def build_app(command: str | None = None) -> typer.Typer:
    """The program; with the name of a command, only that one's module is loaded."""
    app = typer.Typer(help=HELP, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_version)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [command] if command in names else names:
        importlib.import_module(f"{commands.__name__}.{name}").register(app)
    return app


def main() -> None:
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="rayobs")
    except InfeasibleError as error:
        if "--json" in sys.argv:
            verdict = {"feasible": False, "error": str(error), "reasons": error.reasons}
            print(json.dumps(verdict))
        _fail(error, 1)
    except RayobsError as error:
        _fail(error, 2 if isinstance(error, InputError) else 3)
    except MemoryError as error:
        _fail(f"Out of memory: {error}", 3)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(error: object, status: int) -> None:
    print(f"rayobs: {error}", file=sys.stderr)
    sys.exit(status)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rayobs {rayobs.__version__}")
        raise typer.Exit


def _version(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    return None
