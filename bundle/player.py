"""A player's computer, as near as this one can be: no Python on the path, a new home, and a read-only game folder."""

import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import psutil

from eegstream._children import CONSOLE_PROGRAM
from rigs.process import check_no_crash

WINDOWS = sys.platform == "win32"
_NOBODY = 65534
_BROWSER = (
    '@echo %* "%PATH%" "%_PYI_APPLICATION_HOME_DIR%" > "{0}.tmp"\n@move "{0}.tmp" "{0}" > nul\n'
    if WINDOWS
    else '#!/bin/sh\necho "$@" "$LD_LIBRARY_PATH" "$_PYI_APPLICATION_HOME_DIR" > "{0}"\n'
)


class Player:
    def __init__(self, archive, scratch):
        self.home, game, tools = scratch / "Zoë Müller", scratch / "Mes jeux préférés", scratch / "tools"
        shutil.unpack_archive(archive, game, **{} if WINDOWS else {"filter": "tar"})
        self.folder = game / "eegstream"
        self.program = self.folder / ("eegstream.exe" if WINDOWS else "eegstream")
        self.console = self.program.with_stem(CONSOLE_PROGRAM) if WINDOWS else self.program
        for path in [self.folder, *self.folder.rglob("*")]:
            path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))

        # What a browser or a dialog was given ends up in these files.
        self.browsed, self.dialog = tools / "browsed", tools / "shown"
        browser = tools / ("browser.bat" if WINDOWS else "browser")
        tools.mkdir()
        self.home.mkdir()
        for script, output in ((browser, self.browsed), (tools / "zenity", self.dialog)):
            script.write_text(_BROWSER.format(output))
            script.chmod(0o755)
        lsl = Path(shutil.copy(os.environ["LSLAPICFG"], tools))  # where this user can read it

        # Root writes anywhere, so it plays as a user who cannot.
        self._user = {}
        if not WINDOWS and os.getuid() == 0:
            self._user = {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
            scratch.chmod(0o755)
            for path in (self.home, tools, lsl):
                os.chown(path, _NOBODY, _NOBODY)

        elsewhere = [name for name in os.environ if name.startswith(("PYTHON", "XDG_", "NUMBA_", "EEGSTREAM_", "LC_"))]
        self.env = dict.fromkeys([*elsewhere, "LANG", "LD_LIBRARY_PATH"], "") | {
            "PATH": str(tools),
            "HOME": str(self.home),
            "WIN_PD_OVERRIDE_LOCAL_APPDATA": str(self.home),
            "BROWSER": str(browser),
            "LSLAPICFG": str(lsl),
        }

    def listing(self):
        return {path: (path.lstat().st_size, path.lstat().st_mtime_ns) for path in self.folder.rglob("*")}

    def run(self, *arguments):
        """A command in a terminal. Gives its output."""
        result = subprocess.run(
            [self.console, *map(str, arguments)],
            capture_output=True,
            encoding="utf-8",
            env=os.environ | self.env,
            cwd=self.home,
            timeout=600,
            **self._user,
        )
        check_no_crash(result.stderr)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def start(self, *arguments):
        """As a double click or a game starts it: with no terminal, and on Windows with no streams at all."""
        if WINDOWS:
            streams = {"creationflags": subprocess.DETACHED_PROCESS}
        else:
            streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        command = [self.program, *map(str, arguments)]
        return psutil.Popen(command, env=os.environ | self.env, cwd=self.folder, **streams, **self._user)

    @property
    def log(self):
        return "".join(path.read_text(encoding="utf-8") for path in self.home.rglob("eegstream.log"))
