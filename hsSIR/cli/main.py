"""The entry point: the list of commands, and how every ending becomes a message and an exit status."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, NoReturn

import typer
from rich.markup import escape

from hsSIR.cli import fits, models, samples, sweeps
from hsSIR.cli.help import NewcomersFirst
from hsSIR.cli.output import notes_as_messages, say
from hsSIR.config.bundled import manual
from hsSIR.errors import InputError, RunError
from hsSIR.version import __version__

COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Ask about a scenario": (
        *(models.simulate, models.extinction, models.dynamics, models.compare, models.offspring),
        *(models.immunity, models.hotspots, models.homogeneous, models.groups),
    ),
    "Fit and forecast your data": (fits.forecast, fits.backtest, fits.fit, fits.fit_risk),
    "Run many scenarios, and read stored results": (
        sweeps.init,
        sweeps.sweep,
        sweeps.submit,
        sweeps.status,
        sweeps.summary,
        sweeps.plot,
        samples.sensitivity,
        sweeps.claims,
    ),
}
_RESUMING = (sweeps.sweep, samples.sensitivity, fits.fit, fits.forecast, fits.backtest)

app = typer.Typer(
    no_args_is_help=True,
    epilog=f"The manual starts at {escape(str(manual()))}",
    rich_markup_mode="rich",
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds just as Ctrl-C does."""


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def _fail(message: str, status: int) -> NoReturn:
    say(message)
    raise typer.Exit(status)


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with notes_as_messages():
                command(**arguments)
            sys.stdout.flush()
        except InputError as error:
            _fail(f"Error: {error}", 2)
        except RunError as error:
            _fail(f"Error: {error}", 1)
        except KeyboardInterrupt as stop:
            resume = " What was finished is stored: the same command resumes." if command in _RESUMING else ""
            _fail(f"Interrupted.{resume}", 143 if isinstance(stop, _Terminated) else 130)
        except MemoryError:
            _fail("Error: out of memory. Use fewer --jobs, scenarios or curves.", 1)
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or flushing it at exit fails again
            if not isinstance(error, BrokenPipeError):  # as when the reader is `head`
                _fail(f"Error: {error.filename or 'output'}: {error.strerror or error}.", 1)

    return run


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hssir {__version__}")
        raise typer.Exit


@app.callback()
def _hssir(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Simulate, fit and forecast epidemics that spread partly at a hot spot.

    A hot spot is a risky venue that some people visit far more often than others.

    Try `hssir simulate --R0 2`. Or get the examples with `hssir init`, then run `hssir forecast configs/forecast.yaml`.
    """


def _help(command: Callable[..., None]) -> str:
    """The help with each paragraph on one line, as Typer would keep the breaks and leave it ragged."""
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in (command.__doc__ or "").split("\n\n"))


for _topic, _commands in COMMANDS.items():
    for _command in _commands:
        app.command(cls=NewcomersFirst, help=_help(_command), rich_help_panel=_topic)(_guarded(_command))


def main() -> None:
    # Work is shared among processes, and no matrix here is large enough to gain from threads.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    signal.signal(signal.SIGTERM, _terminate)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="hssir")
    finally:
        gc.freeze()  # or Python would spend longer collecting garbage at exit than some commands take
