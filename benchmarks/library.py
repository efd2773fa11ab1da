"""Listing and switching among 500 wearers with three models each."""

import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.support import report, simulated_clips, trained
from eegstream.model._model_file import save_model
from eegstream.wearers._store import Store
from rigs.process import Server

WEARERS, MODELS_EACH = 500, 3


def main():
    with tempfile.TemporaryDirectory() as scratch:
        root, clips = Path(scratch), simulated_clips(1, 256)
        save_model(trained("auto", clips), root / "model")
        store = Store(root)
        for number in range(WEARERS):
            store.enrol(wearer := store.resolve(f"Wearer {number}"))
            folder = store.setup_folder(wearer, clips[0].recording.info(""))
            folder.mkdir()
            for day in range(1, MODELS_EACH + 1):
                shutil.copy(root / "model", folder / f"202001{day:02}-120000.eegmodel")
        with Server("--device", "simulator:channels=1", "--data-dir", root, "--no-lsl") as server:
            for title, call in [
                ("list 500 wearers", lambda: server.http.get("/api/wearers")),
                ("list their 1500 models, the first time", lambda: server.http.get("/api/models")),
                ("again", lambda: server.http.get("/api/models")),
                ("switch", lambda: server.http.post("/api/headsets/default/wearer", json={"wearer": "Wearer 7"})),
            ]:
                start = time.perf_counter()
                call().raise_for_status()
                report(title, f"{1000 * (time.perf_counter() - start):.0f} ms")
