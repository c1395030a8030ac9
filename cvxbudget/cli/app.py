"""The list of commands."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Annotated

import typer

from cvxbudget.cli import options
from cvxbudget.cli.commands import configs, plans, repository, starting
from cvxbudget.errors import CvxbudgetError, VerificationError
from cvxbudget.service.exits import BAD_INPUT, INTERRUPTED, NO_PLAN, complain, show_log
from cvxbudget.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cvxbudget {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
    verbose: options.Verbose = False,
) -> None:
    """Choose which capital projects to fund, how and when.

    Start with: cvxbudget init projects.xlsx --budget 60%
    """
    show_log(verbose)


def _register(command: Callable[..., int]) -> None:
    @functools.wraps(command)
    def guarded(verbose: bool = False, **arguments: object) -> None:
        if verbose:
            show_log(True)
        try:
            code = command(**arguments)
        except CvxbudgetError as error:
            complain(str(error))
            code = BAD_INPUT
        except VerificationError as error:
            complain(f"The solver's plan failed the exact check. Please report this bug: {error}")
            code = NO_PLAN
        except MemoryError:
            complain("Out of memory. Split the problem, or use a larger machine.")
            code = NO_PLAN
        except KeyboardInterrupt:
            code = INTERRUPTED
        raise typer.Exit(code)

    # Every command takes --verbose, so it is added here and not to each signature.
    signature = inspect.signature(command)
    flag = inspect.Parameter(
        "verbose", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=options.Verbose
    )
    guarded.__signature__ = signature.replace(parameters=[*signature.parameters.values(), flag])  # type: ignore[attr-defined]
    guarded.__annotations__ = command.__annotations__ | {"verbose": options.Verbose}
    app.command(command.__name__)(guarded)


for _command in (
    plans.solve,
    plans.explain,
    plans.alternatives,
    plans.tradeoff,
    plans.evaluate,
    plans.serve,
    repository.sweep,
    repository.sensitivity,
    plans.simulate,
    repository.compare,
    repository.batch,
    repository.check,
    starting.init,
    configs.validate,
    configs.convert,
    configs.export,
    configs.schema,
    configs.solvers,
):
    _register(_command)
