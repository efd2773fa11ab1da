"""Builds dist/eegstream, a folder that runs with no Python installed, and packs it. It suits this system only."""

import argparse
import platform
import shutil
import subprocess
import sys
import tarfile

from bundle import licences
from bundle.contents import DIST, ROOT
from eegstream import __version__
from rigs.lsl import confine_lsl

FOLDER = DIST / "eegstream"
_SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
_SUFFIX = "zip" if sys.platform == "win32" else "tar.gz"  # a zip file would lose links and the right to execute
ARCHIVE = DIST / f"eegstream-{__version__}-{_SYSTEM}-{platform.machine().lower()}.{_SUFFIX}"
_WORK = ROOT / "build/bundle"


def megabytes(path):
    return sum(each.lstat().st_size for each in [path, *path.rglob("*")] if not each.is_dir()) / 1e6


def _strip():
    """Only LLVM and Python gain much by it, and strip can break the libraries that a wheel's build has patched."""
    if sys.platform == "linux":
        patterns = ("libllvmlite.so", "libpython*", "lib-dynload/*.so")
        files = [path for pattern in patterns for path in FOLDER.rglob(pattern) if not path.is_symlink()]
        subprocess.run(["strip", *files], check=True)


def _anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def _pack():
    if sys.platform == "win32":
        shutil.make_archive(str(ARCHIVE.with_suffix("")), "zip", DIST, FOLDER.name)
    else:
        with tarfile.open(ARCHIVE, "w:gz", compresslevel=5) as archive:
            archive.add(FOLDER, FOLDER.name, filter=_anonymous)


def main():
    parser = argparse.ArgumentParser(prog="python -m bundle", description=__doc__)
    parser.add_argument(
        "--without-simpleble",
        action="store_true",
        help="leave out SimpleBLE, which is free only for non-commercial use; a Muse or Ganglion then needs a dongle",
    )
    without_simpleble = parser.parse_args().without_simpleble
    if sys.platform == "linux" and not shutil.which("strip"):
        sys.exit("The build needs strip and objdump. Install binutils.")
    confine_lsl()  # PyInstaller loads liblsl to find it
    ARCHIVE.unlink(missing_ok=True)
    shutil.rmtree(_WORK, ignore_errors=True)
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", "--distpath", DIST]
    command += ["--workpath", _WORK, ROOT / "bundle/eegstream.spec", "--", *["--without-simpleble"] * without_simpleble]
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit('The build failed. If PyInstaller is missing, run: pip install ".[bundle]"')
    shutil.copy(_WORK / "eegstream" / licences.FILE_NAME, FOLDER)
    _strip()
    _pack()
    for path in (FOLDER, ARCHIVE):
        print(f"{path}: {megabytes(path):.0f} MB")
    if not without_simpleble:
        print(
            "It holds SimpleBLE, for Bluetooth LE, which is free only for non-commercial use. For a game that earns "
            "money, get a licence from simpleble.org, or build with --without-simpleble."
        )


if __name__ == "__main__":
    main()
