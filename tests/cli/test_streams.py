"""Output that goes to a file or to another program."""

import csv
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rigs.process import COMMAND

RECORDING = next((Path(__file__).parents[1] / "fixtures/v2/data").rglob("*.xdf"))
# ASCII on Linux, and the code page on Windows.
NO_UTF8 = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "", "PYTHONUNBUFFERED": ""}


def test_redirected_csv_is_utf8_with_one_line_end_a_row(simulated_trials, tmp_path):
    from eegstream.model._model_file import save_model
    from rigs.signals import train_model

    label = "pe\u00fcr\u6050"
    trials = Path(shutil.copytree(simulated_trials.parent, tmp_path / "trials"), simulated_trials.name)
    trials.write_text(trials.read_text().replace(",fear,", f",{label},"), encoding="utf-8")
    save_model(train_model(trials), model := tmp_path / "a.eegmodel")
    recording = trials.with_name(next(csv.DictReader(io.StringIO(trials.read_text("utf-8"))))["file"])
    command = [*COMMAND, "predict", recording, "--model", model, "--csv"]
    text = subprocess.run(command, stdout=subprocess.PIPE, env=os.environ | NO_UTF8, check=True).stdout.decode("utf-8")
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    assert any(label in name for name in header)
    assert {len(row) for row in rows} == {len(header)}
    assert text == os.linesep.join([*text.splitlines(), ""])


@pytest.mark.parametrize(("asked", "written"), [("", b"\xc3\xbc\xe6\x81\x90"), ("cp1252", b"\xfc\\u6050")])
def test_errors_are_utf8_too_unless_the_user_names_an_encoding(asked, written):
    code = r"import sys; from eegstream.cli import main; sys.argv[1:] = ['\xfc\u6050']; main()"
    env = os.environ | NO_UTF8 | {"PYTHONIOENCODING": asked}
    assert written in subprocess.run([sys.executable, "-c", code], capture_output=True, env=env).stderr


@pytest.mark.parametrize("arguments", [["--version"], ["predict", RECORDING]], ids=["at the end", "on the way"])
def test_a_closed_pipe_ends_the_command_quietly(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        result = subprocess.run([*COMMAND, *arguments], stdout=pipe, stderr=subprocess.PIPE, env=os.environ | NO_UTF8)
    assert (result.returncode, b"Error" in result.stderr) == (1, False), result.stderr
