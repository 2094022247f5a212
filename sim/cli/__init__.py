"""The ``uwbsim`` command. Commands import what they need when they run, so that help is quick."""

import sys
import warnings

import typer

from sim.errors import InputError, RunError, UwbsimWarning

app = typer.Typer(
    help="Monte Carlo link budgets for UWB and narrowband radio.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _options() -> None:
    pass


def main() -> None:
    """Run the command line. Exit with 2 on bad input, 1 on a failed run, 130 on an interrupt."""
    warnings.simplefilter("ignore", UwbsimWarning)
    try:
        app(prog_name="uwbsim")
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
