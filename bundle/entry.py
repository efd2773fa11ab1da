"""What the bundle's programs run."""

import multiprocessing
import os
import runpy
import sys
from types import ModuleType

from eegstream._children import CHILD_FLAG


def keep_libraries_to_ourselves():
    """PyInstaller points every program that we start at the bundle's libraries, which can crash a browser.

    This process has taken note of them already, and our own children set them up afresh.
    """
    for name in [name for name in os.environ if name.startswith("_PYI_")]:
        del os.environ[name]
    if sys.platform == "win32":
        import ctypes

        os.add_dll_directory(os.path.dirname(__file__))  # noqa: PTH120
        ctypes.windll.kernel32.SetDllDirectoryW(None)
    elif sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original


keep_libraries_to_ourselves()
# pyRiemann always imports this part of itself, which eegstream does not use and which would need all of Matplotlib.
sys.modules["pyriemann.stats"] = ModuleType("pyriemann.stats")
multiprocessing.freeze_support()  # on macOS even a pool of threads starts a helper process
if len(sys.argv) > 2 and sys.argv[1] == CHILD_FLAG and sys.argv[2].startswith("eegstream."):
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__")
else:
    from eegstream.cli._bundled import main

    main()
