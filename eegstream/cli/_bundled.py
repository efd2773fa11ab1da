"""The command line as a bundle runs it: perhaps by a double click, and perhaps with no terminal."""

import contextlib
import os
import shutil
import subprocess
import sys
import traceback

from eegstream import cli
from eegstream.cli._log_file import LogFile, default_log_path

_DOUBLE_CLICK = ["serve", "--open"]
_DIALOGS = (
    ("zenity", "--error", "--no-markup", "--title=eegstream", "--text"),
    ("kdialog", "--title=eegstream", "--error"),
    ("xmessage", "-center"),
)
_ERROR_ICON, _IN_FRONT = 0x10, 0x10000


def main() -> None:
    double_click = len(sys.argv) == 1
    if double_click:
        sys.argv += _DOUBLE_CLICK
    if sys.stdout is None:
        sys.stdout = open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115 - for as long as the process lives
    if sys.stderr is not None and sys.stderr.isatty() and not _console_is_ours():
        return cli.main()
    sys.stderr = log = LogFile(default_log_path(), sys.stderr)
    try:
        cli.main()
        return
    except SystemExit as end:
        status = end.code
    except BaseException:  # PyInstaller would show it in a dialog, for which a game would wait
        traceback.print_exc()
        status = 1
    if double_click and status == 1:
        _show_failure(log)
    sys.exit(status)


def _console_is_ours() -> bool:
    """Windows closes the console that it opened for a double click as soon as the program ends."""
    if sys.platform == "win32":
        import ctypes

        return bool(ctypes.windll.kernel32.GetConsoleProcessList((ctypes.c_ulong * 2)(), 2) == 1)
    else:
        return False


def _show_failure(log: LogFile) -> None:
    text = f"eegstream cannot run.\n\n{log.last_line.removeprefix('Error: ')}"
    if os.path.isfile(log.path):  # noqa: PTH113 - never raises
        text += f"\n\nIts log is {log.path}"
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, text, "eegstream", _ERROR_ICON | _IN_FRONT)
    else:
        with contextlib.suppress(OSError):
            if dialog := next((each for each in _DIALOGS if shutil.which(each[0])), None):
                subprocess.run([*dialog, text], check=False)
            else:
                _show_in_browser(text)


def _show_in_browser(text: str) -> None:
    import html
    import tempfile
    import webbrowser
    from pathlib import Path

    with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="eegstream-", suffix=".html", delete=False) as page:
        page.write('<!doctype html><meta charset="utf-8"><title>eegstream</title>')
        page.write(f'<p style="font: 1.2rem sans-serif; white-space: pre-wrap; margin: 3rem">{html.escape(text)}')
    webbrowser.open(Path(page.name).as_uri())
