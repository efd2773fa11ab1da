"""The ``eegstream`` command. Each command imports what it needs when it runs, which keeps ``--help`` quick."""

import logging
import signal
import sys
import threading
from typing import Annotated

import typer

from eegstream import __version__
from eegstream._errors import EegstreamError, hint_of
from eegstream.cli import (
    _demo,
    _devices,
    _doctor,
    _evaluate,
    _export,
    _import_deap,
    _inspect,
    _predict,
    _record,
    _review,
    _serve,
    _streams,
    _train,
    _trials,
)

__all__ = ["main"]

logger = logging.getLogger("eegstream")

_app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    _demo.demo,
    _serve.serve,
    _record.record,
    _review.review,
    _export.export,
    _trials.trials,
    _train.train,
    _evaluate.evaluate,
    _predict.predict,
    _inspect.inspect,
    _devices.devices,
    _doctor.doctor,
    _import_deap.import_deap,
):
    _app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"eegstream {__version__}")
        raise typer.Exit


@_app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log tracebacks, and BrainFlow's own messages.")] = False,
) -> None:
    """Real-time emotion signals from an EEG headset. Start with: eegstream demo"""
    logging.basicConfig(format="%(message)s", force=True)
    logger.setLevel(logging.DEBUG if verbose else logging.INFO)


def _log_thread_failure(failure: threading.ExceptHookArgs) -> None:
    name = failure.thread.name if failure.thread else "unknown"
    logger.error('Internal error in the thread "%s", which has ended.', name, exc_info=failure.exc_value)


def _explain_unforeseen(error: Exception) -> str:
    cause = f"{type(error).__name__}: {error}".partition("\n")[0].rstrip(":. ")[:300]
    if logger.isEnabledFor(logging.DEBUG):
        return f"Something unforeseen went wrong ({cause}). Please report it with the traceback above."
    return f"Something unforeseen went wrong ({cause}). For the details, run it again as: eegstream --verbose ..."


def main() -> None:
    """Run the command line in ``sys.argv``."""
    _streams.prepare()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.excepthook = _log_thread_failure
    try:
        with _streams.quiet_when_unread():
            _app(prog_name="eegstream")
    except EegstreamError as error:
        print(f"Error: {error}{hint_of(error)}", file=sys.stderr)
        sys.exit(1)
    except Exception as error:
        logger.debug("Internal error.", exc_info=True)
        print(f"Error: {_explain_unforeseen(error)}", file=sys.stderr)
        sys.exit(1)
