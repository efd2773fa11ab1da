# PyInstaller's recipe. Run it with: python -m bundle
import sys
from pathlib import Path

import PyInstaller

from bundle import contents, licences
from eegstream._children import CONSOLE_PROGRAM

imported_by_name = ["pylsl", "brainflow.board_shim", "array_api_compat.numpy.fft", "array_api_compat.numpy.linalg"]
analysis = Analysis(
    [str(contents.ROOT / "bundle/entry.py")],
    pathex=[str(contents.ROOT)],
    hiddenimports=[*contents.own_modules(), *imported_by_name],
    datas=contents.own_data(),
    excludes=contents.excluded_modules(),
)
files = [entry for entry in analysis.binaries + analysis.datas if contents.is_wanted(entry)]
files += contents.brainflow_libraries(simpleble="--without-simpleble" not in sys.argv)
loader = ("the loader inside the programs", PyInstaller.__file__, "DATA")
licences.write(Path(workpath) / licences.FILE_NAME, [*files, *analysis.pure, *analysis.scripts, loader])

analysis.pure[:] = filter(contents.is_wanted_module, analysis.pure)  # in place, or they are all compiled again
modules = PYZ(analysis.pure)
consoles = {"eegstream": False, CONSOLE_PROGRAM: True} if sys.platform == "win32" else {"eegstream": True}
# UTF-8 mode: a game may start it with no locale, and in a folder with accents.
options = [("X utf8", None, "OPTION")]
programs = [
    EXE(modules, analysis.scripts, options, exclude_binaries=True, name=name, console=console, upx=False)
    for name, console in consoles.items()
]
COLLECT(*programs, files, name="eegstream", upx=False)
