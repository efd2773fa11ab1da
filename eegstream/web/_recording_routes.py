"""The REST routes of recordings and marks. They touch the disk, so they run on worker threads."""

import contextlib
import hashlib
import os
import threading
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel

from eegstream._errors import Conflict, NotFound
from eegstream.calibration._requests import Mark
from eegstream.live._service import UNRECORDED, Service
from eegstream.messages import HeadsetStatus
from eegstream.recordings._xdf_play import Play, read_play
from eegstream.reports._review import render_review
from eegstream.reports._rows import play_table
from eegstream.wearers._store import PLAY_FOLDER, made_at
from eegstream.wearers._wearer import Wearer

_REVIEW_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
}


class StoredRecording(BaseModel):
    """``started`` is Unix time. The file of ``--record`` names all its headsets, with commas between them.

    ``wearers`` has everyone who is in it, with null for guests, and ``wearer`` the name if that is one person.
    ``trials`` counts the listed trials that lie in it.
    """

    id: str
    headset: str
    wearer: str | None
    wearers: list[str | None]
    purpose: Literal["recording", "calibration"]
    trials: int
    started: float
    bytes: int
    running: bool
    file: str


class MarkOutcome(BaseModel):
    recorded: bool
    detail: str | None


def recording_routes(service: Service) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["recordings"])
    # A long recording takes much memory and time, which the headsets need too.
    one_at_a_time = threading.Lock()

    def find(recording: str) -> StoredRecording:
        if found := next((each for each in _listed(service, calibrations=True) if each.id == recording), None):
            return found
        raise NotFound(f'There is no recording "{recording}". GET /api/recordings lists them.')

    def read(recording: str) -> Play:
        try:
            return read_play(Path(find(recording).file))
        except FileNotFoundError:
            raise NotFound(f'The recording "{recording}" has just been deleted.') from None

    @router.post("/headsets/{headset}/recording")
    def start_recording(headset: str) -> HeadsetStatus:
        """Record this headset into the data directory, until it is stopped or the wearer changes."""
        service.start_recording(headset)
        return service.headsets[headset].status()

    @router.delete("/headsets/{headset}/recording")
    def stop_recording(headset: str) -> HeadsetStatus:
        """Stop everything that records this headset, a calibration included. What was written stays."""
        service.stop_recording(headset)
        return service.headsets[headset].status()

    @router.post("/headsets/{headset}/mark")
    def put_mark(headset: str, request: Mark) -> MarkOutcome:
        """Note what just happened in the game, in the headset's running recordings."""
        recorded = service.mark(headset, request.text)
        return MarkOutcome(recorded=recorded, detail=None if recorded else UNRECORDED)

    @router.get("/recordings")
    def list_recordings(calibrations: bool = False) -> list[StoredRecording]:
        """Newest first. The recordings of calibrations are among them only on request."""
        return _listed(service, calibrations=calibrations)

    @router.get("/recordings/{recording}/review", response_class=HTMLResponse)
    def review(recording: str) -> Response:
        """The page of `eegstream review`, also while the recording runs."""
        with one_at_a_time:
            return HTMLResponse(render_review(read(recording)), headers=_REVIEW_HEADERS)

    @router.get("/recordings/{recording}/csv", response_class=Response)
    def rows(recording: str) -> Response:
        """One row for each hop."""
        with one_at_a_time:
            table = play_table(read(recording))
        name = f"eegstream-{made_at(Path(find(recording).file)):%Y%m%d-%H%M%S}.csv"
        return Response(table, media_type="text/csv", headers={"Content-Disposition": f'attachment; filename="{name}"'})

    @router.delete("/recordings/{recording}")
    def delete_recording(recording: str, calibrations: bool = False) -> list[StoredRecording]:
        """Delete a recording for good, and the trials in it. Models stay. The answer lists the others."""
        found = find(recording)
        if found.id == _id(service.settings.record) or service.store is None:
            raise Conflict(
                "This file was named at the start of the service, which never deletes it. Delete it yourself."
            )
        if found.running:
            raise Conflict("This recording is still running. Stop it first.")
        service.store.delete_recording(Path(found.file))
        return _listed(service, calibrations=calibrations)

    return router


def _id(path: Path | None) -> str | None:
    return hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16] if path else None


def _listed(service: Service, *, calibrations: bool) -> list[StoredRecording]:
    """From names, sizes and trial lists alone, so that no recording is opened."""
    files: dict[Path, tuple[str, list[Wearer | None], int, bool]] = {}
    if store := service.store:
        for path, wearer, trials in store.recordings(calibrations=calibrations):
            files[path] = (path.stem.partition(".")[2], [wearer], trials, store.locks.is_held(path))
    if named := service.settings.record:
        inside = dict.fromkeys(wearer for recorder in service.recorders.values() for wearer in recorder.wearers)
        running = any(each.recording and not each.stopped for each in service.recorders.values())
        files[named] = (", ".join(service.headsets), list(inside), 0, running)
    found = []
    for path, (headset, wearers, trials, running) in files.items():
        with contextlib.suppress(OSError):  # deleted meanwhile
            stat, names = path.stat(), [each.name if each else None for each in wearers]
            entry = StoredRecording(
                id=str(_id(path)),
                headset=headset,
                wearer=names[0] if len(names) == 1 else None,
                wearers=names,
                purpose="recording" if path == named or path.parent.name == PLAY_FOLDER else "calibration",
                trials=trials,
                started=service.started if path == named else made_at(path).timestamp(),
                bytes=stat.st_size,
                running=running,
                file=str(path.resolve() if path == named else path),
            )
            found.append((entry.started, stat.st_mtime, entry))
    return [entry for *_, entry in sorted(found, key=lambda each: each[:2], reverse=True)]
