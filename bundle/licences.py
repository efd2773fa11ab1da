"""Traces every file of the bundle to its owner, and gathers the owners' licences. A file with none stops the build."""

import os
import platform
import re
import shutil
import subprocess
import sysconfig
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.utils import canonicalize_name

from bundle.contents import ROOT

FILE_NAME = "LICENCES.txt"
_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice)(?!.*\.pyc?$).*", re.IGNORECASE)
_PYTHON_BINARY = re.compile(r"libpython3.*|python3\d*\.dll|Python3?|base_library\.zip")
_SHORTEST_TEXT = 400  # anything shorter only names a licence
_NOTICES = tomllib.loads((ROOT / "bundle/notices.toml").read_text(encoding="utf-8"))


def _read(path):
    return Path(path).read_text(encoding="utf-8", errors="replace").strip()


def _key(path):
    return os.path.normcase(os.path.abspath(path))  # noqa: PTH100 - resolving tens of thousands of files takes long


def _notices(applies):
    return {
        name: "\n\n".join([entry["notice"], *(_read(ROOT / f"bundle/texts/{text}.txt") for text in entry["texts"])])
        for name, entry in _NOTICES.items()
        if applies(entry)
    }


def _of_distribution(distribution):
    """A wheel's texts cover the native libraries in it too, such as NumPy's OpenBLAS and llvmlite's LLVM."""
    files = [file for file in distribution.files if _LICENCE_FILE.fullmatch(file.name) or "licenses" in file.parts[:-1]]
    texts = [f"--- {file}\n\n{_read(file.locate())}" for file in files if file.suffix not in (".py", ".pyc")]
    if not texts and len(stated := distribution.metadata.get("License") or "") > _SHORTEST_TEXT:
        texts = [stated]
    name = canonicalize_name(distribution.name)
    texts += _notices(lambda entry: entry.get("distribution") == name).values()
    return {f"{distribution.name} {distribution.version}": "\n\n".join(texts)} if texts else {}


def _of_python():
    """On Windows the text beside the interpreter also covers bzip2 and the other libraries built into it."""
    library = Path(sysconfig.get_path("stdlib"))
    for path in (library.parent / "LICENSE.txt", library / "LICENSE.txt"):
        if path.is_file():
            return {f"Python {platform.python_version()}": _read(path)}
    return {}


def _ask(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    return result.stdout.splitlines() if result.returncode == 0 else []


def _of_system_library(path):
    path = path.resolve()
    if shutil.which("dpkg-query"):
        # The database may know a file of /usr/lib as one of /lib.
        for line in _ask("dpkg-query", "--search", path) or _ask(
            "dpkg-query", "--search", str(path).removeprefix("/usr")
        ):
            package = line.partition(":")[0]
            if (file := Path("/usr/share/doc", package, "copyright")).is_file():
                text = _read(file)
                cited = sorted(set(re.findall(r"/usr/share/common-licenses/[\w.+-]*\w", text)))
                return {package: text} | {name: _read(name) for name in cited if Path(name).is_file()}
    if shutil.which("rpm"):
        files = [file for file in _ask("rpm", "--query", "--licensefiles", "--file", path) if Path(file).is_file()]
        if files:
            return {path.name: "\n\n".join(map(_read, files))}
    return {}


def _is_pythons(path):
    library = Path(sysconfig.get_path("stdlib"))
    inside = any(path.is_relative_to(folder) for folder in (library, library.parent / "DLLs"))
    is_module = path.suffix in (".py", ".pyd", ".so") and "site-packages" not in path.parts
    return (inside and is_module) or _PYTHON_BINARY.fullmatch(path.name)


def collect(sources):
    """The texts by their owners' names, and the files for which there is none."""
    owners = {_key(file.locate()): each for each in metadata.distributions() for file in each.files or []}
    texts = {"eegstream": _read(ROOT / "LICENSE")}
    known, python, unlicensed = {}, _of_python(), []
    own = [ROOT / name for name in ("eegstream", "bundle", "devices", "models", "protocols")]
    for path in map(Path, sources):
        found = _notices(lambda entry, name=path.name: re.fullmatch(entry.get("files", ""), name, re.IGNORECASE))
        if owner := owners.get(_key(path)):
            if owner not in known:
                known[owner] = _of_distribution(owner)
            found = known[owner] and known[owner] | found
        elif any(path.is_relative_to(folder) for folder in own):
            continue
        elif _is_pythons(path):
            found = python and python | found
        elif not found:
            found = _of_system_library(path)
        texts |= found
        if not found:
            unlicensed.append(path)
    return texts, unlicensed


def write(target, entries):
    """``entries`` are PyInstaller's: a name, a source and a kind. Links and namespace packages have no content."""
    texts, unlicensed = collect(
        {source for _, source, kind in entries if kind != "SYMLINK" and source not in ("-", None)}
    )
    if unlicensed:
        listed = "\n".join(f"  {path}" for path in sorted(unlicensed)[:20])
        raise SystemExit(f"No licence is known for these files. Add it to bundle/notices.toml.\n{listed}")
    names = sorted(texts, key=str.lower)
    parts = ["eegstream is under the MIT licence. This folder holds the following, whose licences are below.\n"]
    parts += [f"  {name}" for name in names if not name.startswith("/")]
    parts += [f"\n{'=' * 100}\n{name}\n{'=' * 100}\n\n{texts[name]}" for name in names]
    target.write_text("\n".join(parts) + "\n", encoding="utf-8")
