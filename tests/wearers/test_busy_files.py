"""Windows does not let go of a file that someone reads. Elsewhere its refusals are imitated."""

import contextlib
import errno
import os
import threading
from pathlib import Path

import pytest

from eegstream import EegstreamError, _files
from eegstream.calibration._calibrator import delete_data
from eegstream.training._trials import read_trials
from rigs.desk import Desk

MODEL = next((Path(__file__).parents[1] / "fixtures/v2").rglob("*.eegmodel"))


@pytest.fixture
def reading(monkeypatch):
    """``with reading(path)`` keeps a file open, until the first refusal if the reader is ``brief``."""
    readers = {}

    def watch(name):
        real = getattr(os, name)

        def call(*paths, **options):
            file, brief = readers.get(Path(paths[-1]).name, (None, False))
            try:
                if file and not file.closed and os.name != "nt":
                    raise PermissionError(errno.EACCES, "Access is denied")
                return real(*paths, **options)
            except PermissionError:
                if brief:
                    threading.Timer(0.05, file.close).start()
                raise

        monkeypatch.setattr(os, name, call)

    @contextlib.contextmanager
    def reading(path, brief=True):
        monkeypatch.setattr(_files, "_PATIENCE_SECONDS", 30 if brief else 0.05)
        with path.open("rb") as file:
            readers[path.name] = file, brief
            yield

    watch("replace")
    watch("unlink")
    return reading


@pytest.fixture
def desk(tmp_path):
    with Desk(tmp_path, {"default": "simulator"}) as desk:
        desk.ask("start", wearer="Ana")
        assert desk.trial("Ana")
        desk.service.stop_recording("default")
        desk.give_model("Ana", MODEL)
        yield desk


def delete_ana(desk):
    delete_data(desk.service.calibrators, desk.store, desk.store.find("Ana"), only_calibrations=False)


def test_a_switch_is_remembered_while_the_file_is_read(desk, reading, tmp_path):
    with reading(tmp_path / "active.json"):
        desk.ask("wearer", wearer="Bo")
    assert '"Bo"' in (tmp_path / "active.json").read_text()


@pytest.mark.parametrize("busy", ["*.xdf", "*.eegmodel", "trials.csv", "wearer.json"])
def test_a_wearer_is_deleted_while_their_files_are_read(desk, reading, tmp_path, busy):
    with reading(next(tmp_path.rglob(busy))):
        delete_ana(desk)
    assert not list(tmp_path.glob("wearers/*"))


@pytest.mark.parametrize("busy", ["*.xdf", "trials.csv"])
def test_a_recording_is_deleted_while_it_is_read(desk, reading, tmp_path, busy):
    with reading(next(tmp_path.rglob(busy))):
        desk.store.delete_recording(next(tmp_path.rglob("*.xdf")))
    assert not [*tmp_path.rglob("*.xdf"), *tmp_path.rglob("trials.csv")]


def test_a_file_that_stays_open_is_named_and_the_deletion_can_be_repeated(desk, reading, tmp_path):
    with reading(next(tmp_path.rglob("*.xdf")), brief=False), pytest.raises(EegstreamError, match="Close what uses"):
        delete_ana(desk)
    delete_ana(desk)
    assert not list(tmp_path.glob("wearers/*"))


def test_a_file_that_stays_open_keeps_its_content_and_no_draft_is_left(reading, tmp_path):
    (path := tmp_path / "trials.csv").write_bytes(b"old")
    with reading(path, brief=False), pytest.raises(EegstreamError, match="Close the program"):
        _files.write_atomically(path, b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_list_is_read_although_every_other_opening_is_refused(desk, tmp_path, monkeypatch):
    real, refused = Path.open, threading.Event()

    def open_while_replaced(path, *arguments, **options):
        if refused.is_set():
            refused.clear()
            return real(path, *arguments, **options)
        refused.set()
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch:
        patch.setattr(_files, "_PATIENCE_SECONDS", 30)
        patch.setattr(Path, "open", open_while_replaced)
        assert len(read_trials(next(tmp_path.rglob("trials.csv")))) == 1


def test_a_folder_that_is_deleted_while_it_is_listed_counts_as_empty(desk, monkeypatch):
    real = os.scandir

    def scan(folder):
        if Path(folder).name.startswith("simulated"):
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        return real(folder)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scan)
        assert (list(desk.store.recordings(calibrations=True)), desk.store.models()) == ([], {})
