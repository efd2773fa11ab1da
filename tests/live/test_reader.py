import subprocess
import sys

import pytest

from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.live._reader import Reader
from eegstream.sources._source import Source


def test_an_internal_error_is_logged_with_its_traceback_but_not_on_every_retry(caplog, monkeypatch):
    class Broken(Source):
        tries = 0

        def open(self):
            self.tries += 1
            if self.tries < 4:
                raise KeyError(self.tries)
            reader.stop()
            raise ZeroDivisionError

        def read(self, wanted):
            return []

        def close(self):
            raise RuntimeError

    monkeypatch.setattr("eegstream.live._reader._LONGEST_RETRY", 0)
    reader = Reader(Headset("h", "broken", Broken(), None, 0.25, Hub()), 0)
    reader.run()
    assert [(record.levelname, record.exc_info[0]) for record in caplog.records if record.exc_info] == [
        ("ERROR", kind) for kind in (RuntimeError, KeyError, ZeroDivisionError)
    ]


@pytest.mark.parametrize(("conclusion", "code", "printed"), [("print('summary')", 0, "summary\n"), ("exit(1)", 1, "")])
def test_a_stuck_driver_costs_a_command_neither_its_last_words_nor_its_exit_code(conclusion, code, printed):
    script = (
        "from unittest.mock import Mock; from eegstream.web._lifetime import running\n"
        f"with running(Mock(headsets=(), stop=lambda: False), lambda: {conclusion}) as starting: starting.result()"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (code, printed)
