"""What goes into the bundle, and what stays out."""

import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
DIST = ROOT / "dist"

# pyRiemann and BrainFlow ask for these, for parts of theirs that eegstream does not use.
_UNUSED_DISTRIBUTIONS = {"matplotlib", "setuptools"}
_UNUSED_MODULES = [
    *("tkinter", "_tkinter", "curses", "_curses", "readline", "sqlite3", "_sqlite3", "lib2to3", "pydoc_data", "test"),
    *("distutils", "_distutils_hack", "numpy.distutils", "numba.tests", "numba.pycc", "numba.np.ufunc.tbbpool"),
    *("numba.np.ufunc.omppool", "bundle", "rigs", "tests", "benchmarks"),
]
# Every Linux has these, and an older copy in the bundle would break the system's newer libraries.
_ON_EVERY_LINUX = re.compile(r"lib(stdc\+\+|gcc_s|z)\.so[.\d]*")
_PART_OF_WINDOWS = re.compile(r"(ucrtbase|bcryptprimitives|api-ms-win-.*)\.dll", re.IGNORECASE)
_UNUSED_FILES = re.compile(
    r"sklearn/datasets/|.*/tests/|.*\.(pyx|pxd|pxi|pyi|tp|c|cpp|h|hpp|lib|a)$|.*/meson\.build$|.*/_fmm_core\."
)
_SYNTAX_COLOURS = re.compile(r"pygments\.lexers\.(?!_mapping$)")  # for hundreds of programming languages

# BrainFlow's drivers. Its wheel also holds filters and classifiers, which eegstream does not use, and the closed
# libraries of g.tec, ANT Neuro, OYMotion and Synchroni, with no licence that would let a game pass them on.
_BRAINFLOW_DRIVERS = ("BoardController", "GanglionLib", "MuseLib", "BrainBitLib", "BrainFlowBluetooth")
_NEUROSDK = {"win32": ("neurosdk-x64",), "darwin": ("neurosdk-shared",)}


def needed_distributions():
    """The names of eegstream's dependencies on this system, and of theirs."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    found, waiting = set(), list(project["dependencies"])
    while waiting:
        requirement = Requirement(waiting.pop())
        name = canonicalize_name(requirement.name)
        applies = not requirement.marker or requirement.marker.evaluate({"extra": ""})
        if applies and name not in found | _UNUSED_DISTRIBUTIONS:
            found.add(name)
            waiting += metadata.requires(name) or []
    return found


def excluded_modules():
    """PyInstaller follows optional imports too, so without this the bundle would grow with whatever is installed."""
    needed = needed_distributions() | {"eegstream"}
    return _UNUSED_MODULES + [
        module
        for module, owners in metadata.packages_distributions().items()
        if module.isidentifier()
        and module not in sys.stdlib_module_names
        and not module.startswith(("__", "PyInstaller", "_pyi"))
        and needed.isdisjoint(map(canonicalize_name, owners))
    ]


def own_modules():
    """All of them, since some are imported by name or only run as a child."""
    files = (path.relative_to(ROOT).with_suffix("") for path in sorted(ROOT.glob("eegstream/**/*.py")))
    return [".".join(path.parts).removesuffix(".__init__") for path in files if path.name != "__main__"]


def own_data():
    """Laid out as in the wheel."""
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["hatch"]["build"]["targets"]
    folders = {"eegstream/dashboard": "eegstream/dashboard", **wheel["wheel"]["force-include"]}
    return [(str(ROOT / source), target) for source, target in folders.items()]


def brainflow_libraries(simpleble):
    """Added after PyInstaller's analysis, which would copy D-Bus and BlueZ from the system that builds."""
    pattern = {"win32": "{}.dll", "darwin": "lib{}.dylib"}.get(sys.platform, "lib{}.so")
    drivers = _BRAINFLOW_DRIVERS + _NEUROSDK.get(sys.platform, ()) + ("simpleble-c",) * simpleble
    names = [f"brainflow/lib/{pattern.format(name)}" for name in drivers]
    return [(str(Path(name)), str(metadata.distribution("brainflow").locate_file(name)), "BINARY") for name in names]


def is_wanted(entry):
    target = Path(entry[0]).as_posix()
    return not (_ON_EVERY_LINUX.fullmatch(target) or _PART_OF_WINDOWS.fullmatch(target) or _UNUSED_FILES.match(target))


def is_wanted_module(entry):
    return not _SYNTAX_COLOURS.match(entry[0])
