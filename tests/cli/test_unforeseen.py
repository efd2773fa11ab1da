import subprocess
import sys

import pytest

PLANTED = """
from eegstream.cli import main
import eegstream.model._model_file as module

def bug(*_):
    raise ZeroDivisionError("planted\\nand a second line")

module.read_model_info = bug
main()
"""


@pytest.mark.parametrize("verbose", [False, True])
def test_an_unforeseen_error_ends_in_one_line_and_verbose_adds_the_traceback(verbose):
    arguments = [*["--verbose"] * verbose, "serve", "--device", "simulator", "--model", "any"]
    result = subprocess.run([sys.executable, "-c", PLANTED, *arguments], capture_output=True, text=True, timeout=120)
    *before, last = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (1, "")
    assert last.startswith("Error: Something unforeseen went wrong (ZeroDivisionError: planted).")
    assert ("--verbose" in last, bool(before), "Traceback" in result.stderr) == (not verbose, verbose, verbose)
