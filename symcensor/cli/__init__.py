"""The command line. Each command imports what it needs when it runs, so that --help stays quick."""

import atexit
import gc
import sys
import warnings
from importlib import import_module

import typer

from symcensor.errors import SymcensorError

_COMMANDS = ("derive", "fit", "predict", "check", "generate", "simulate", "report", "compare", "families", "init")

app = typer.Typer(
    help="Derive, check and compute likelihoods and predictive densities for censored life tests.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name in _COMMANDS:
    app.command(_name)(import_module(f"symcensor.cli.{_name}").command)


def main() -> None:
    """Run a command. Bad input, or a problem with no answer, gives one message and the exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # importing SymPy and SciPy makes a great many objects, and no garbage
    atexit.register(gc.freeze)  # or Python would look through them all again on its way out
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "MCMC has not converged")  # the results' notes say so
            app()
    except SymcensorError as error:
        print(f"symcensor: {error}", file=sys.stderr)
        sys.exit(2)
