"""The bundle itself is tried by make check-bundle."""

import json

import llvmlite
import pylsl
import pytest

from bundle import licences


def entries(*paths):
    return [("name", str(path), "BINARY") for path in paths]


def test_a_file_brings_its_owners_licence_and_those_of_what_is_inside(tmp_path):
    licences.write(tmp_path / "out", entries(json.__file__, llvmlite.__file__, pylsl.lib.lib._name))
    text = (tmp_path / "out").read_text("utf-8")
    for part in ("PYTHON SOFTWARE FOUNDATION", "LLVM Exceptions", "Christian A. Kothe", "Boost Software License"):
        assert part in text
    assert "SimpleBLE" not in text


def test_a_library_of_unknown_origin_stops_the_build(tmp_path):
    (tmp_path / "libvendor.so").touch()
    with pytest.raises(SystemExit, match=r"libvendor\.so"):
        licences.write(tmp_path / "out", entries(json.__file__, tmp_path / "libvendor.so"))
    assert not (tmp_path / "out").exists()
