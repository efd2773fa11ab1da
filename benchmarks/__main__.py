"""make bench, or python -m benchmarks with some of the names in PARTS."""

import os
import sys
import tempfile
from importlib import import_module

from rigs.lsl import confine_lsl

PARTS = ("kernels", "first_start", "serving", "recovery", "crowd", "overload", "growth", "library")

if __name__ == "__main__":
    confine_lsl()
    with tempfile.TemporaryDirectory() as os.environ["XDG_DATA_HOME"]:
        for name in sys.argv[1:] or PARTS:
            import_module(f"benchmarks.{name}").main()
