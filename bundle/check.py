"""Unpacks the bundle as a player would, and takes it through a double click, a calibration and all that it offers."""

import contextlib
import itertools
import json
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np
import psutil
import serial

from bundle.__main__ import ARCHIVE, megabytes
from bundle.contents import ROOT
from bundle.licences import FILE_NAME
from bundle.player import WINDOWS, Player
from eegstream.cli._options import DEFAULT_PORT
from eegstream.intake._profiles import load_profile
from eegstream.sources._simulator import FEELINGS, Brain, SimulatorOptions
from rigs import thinkgear
from rigs.lsl import confine_lsl, open_inlet, pull_until, sending
from rigs.process import check_no_crash, free_port, wait_for
from rigs.signals import write_trials

MAX_MEGABYTES, MAX_PACKED_MEGABYTES = 330, 130
_TRIAL_SECONDS, _TRIALS_A_CLASS = 6, 5
_PATIENCE = 300  # a first start compiles, and the machine may be busy


def ok(what):
    print(f"ok after {time.time() - psutil.Process().create_time():.0f} s: {what}", flush=True)


def has_ended(process):
    try:
        return not process.is_running() or (not WINDOWS and process.status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True


@contextlib.contextmanager
def started(player, port, *arguments):
    """The process and a client, once /healthz answers."""
    process = player.start(*arguments)

    def answers():
        assert process.poll() is None, player.log
        with contextlib.suppress(httpx.TransportError):
            return http.get("/healthz").json()["service"] == "eegstream"

    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=_PATIENCE) as http:
            wait_for(answers, _PATIENCE)
            yield process, http
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()


@contextlib.contextmanager
def neurosky():
    """A device, and a function that sets what its wearer feels."""
    if WINDOWS and not os.environ.get("EEGSTREAM_PORT_PAIRS"):
        print("EEGSTREAM_PORT_PAIRS names no pair of ports, so the simulator stands in for the NeuroSky.")
        yield "simulator,neurosky=true", lambda _: None  # it follows the trials by itself
        return
    brain, stop = Brain(SimulatorOptions(neurosky=True)), threading.Event()
    scale = load_profile("mindwave").scale

    def send(line):
        start = time.monotonic()
        for index, chunk in enumerate(brain.chunks()):
            for part, counts in enumerate(np.split(np.clip(chunk.data[0] / scale, -2048, 2047).round(), 8)):
                if stop.wait(start + (8 * index + part) / 16 - time.monotonic()):
                    return
                line.write(thinkgear.raw(*counts) + (thinkgear.status() if index % 2 and part == 7 else b""))

    with thinkgear.Pty() as line:
        if not WINDOWS:
            Path(line.port).chmod(0o666)
        sender = threading.Thread(target=send, args=(line,), daemon=True)
        sender.start()
        try:
            yield f"neurosky:{line.port}", lambda name: setattr(brain, "feeling", FEELINGS[name])
        finally:
            stop.set()
            with serial.Serial(line.port, timeout=0.1) as reader:  # the sender may be stuck on a full port
                while sender.is_alive():
                    reader.read(4096)


def check_double_click(player):
    try:
        holder = socket.create_server(("127.0.0.1", DEFAULT_PORT))
    except OSError:
        sys.exit(f"The check needs port {DEFAULT_PORT}, as a double click does. Stop the program that holds it.")
    with holder:
        assert player.start("serve", "--exit-with", os.getpid()).wait(_PATIENCE) == 1
        assert str(DEFAULT_PORT) in player.log
        assert not player.dialog.exists()
        if not WINDOWS:  # where the dialog is a real one, and waits for a click
            assert player.start().wait(_PATIENCE) == 1
            assert str(DEFAULT_PORT) in wait_for(player.dialog.read_text)
    ok("a port that is held is logged, and keeps no game waiting")

    with started(player, DEFAULT_PORT) as (process, http):
        browsed = wait_for(lambda: player.browsed.exists() and player.browsed.read_text(errors="replace"))
        assert f"http://127.0.0.1:{DEFAULT_PORT}/" in browsed
        assert "_internal" not in browsed, "the browser inherits the bundle's libraries"
        dashboard = ROOT / "eegstream/dashboard"
        for path in dashboard.rglob("*.*"):
            assert http.get(f"/static/{path.relative_to(dashboard).as_posix()}").content == path.read_bytes(), path
        for route in ("/", "/docs", "/openapi.json", "/metrics", "/api/schema"):
            http.get(route).raise_for_status()
        assert any(each["device"].startswith("simulator") for each in http.get("/api/devices").json())
        http.post("/api/headsets/default/device", json={"device": "simulator"}).raise_for_status()
        wait_for(lambda: http.get("/readyz").is_success, _PATIENCE)
        http.post("/api/quit").raise_for_status()
        assert process.wait(60) == 0
    ok("a double click opens the dashboard, where a device can be chosen")


def calibrate(http, feel):
    def post(route, **body):
        response = http.post(f"/api/headsets/neurosky/{route}", json=body or None)
        assert response.is_success, response.text
        return response.json()

    def training():
        return http.get("/api/headsets/neurosky/calibration").json()["training"]

    post("calibration", wearer="Zoë")
    kept = {"fear": 0, "relax": 0}
    for emotion in itertools.islice(itertools.cycle(["fear", "relax", "relax", "fear"]), 8 * _TRIALS_A_CLASS):
        if min(kept.values()) >= _TRIALS_A_CLASS:
            break
        feel(emotion)
        time.sleep(0.5)
        post("calibration/trial/start", emotion=emotion)
        time.sleep(_TRIAL_SECONDS)
        kept[emotion] += post("calibration/trial/end")["last"]["kept"]
    post("calibration/train")
    wait_for(lambda: training()["state"] != "running", _PATIENCE)
    assert training()["activated"], training()
    return post


def check_play(player):
    port, recording = free_port(), player.home / "partie é.xdf"
    with neurosky() as (device, feel), sending("amplifier"):
        devices = {"neurosky": device, "lsl": "lsl:amplifier", "board": "brainflow:synthetic"}
        arguments = ["serve", "--port", port, *(f"--device={name}={spec}" for name, spec in devices.items())]
        with started(player, port, *arguments, "--record", recording) as (process, http):
            wait_for(
                lambda: all(each["samples"] > 1000 for each in http.get("/api/status").json()["headsets"].values())
            )
            ok(f"samples from {', '.join(devices.values())}")
            post = calibrate(http, feel)
            inlet = open_inlet("eegstream-neurosky-label")
            for emotion in ("fear", "relax"):
                feel(emotion)
                if device.startswith("simulator"):
                    post("simulator", feeling=emotion)
                pull_until(inlet, lambda sample, emotion=emotion: sample == [emotion], 90)
            del inlet
            ok("a calibration, whose model goes live and tells simulated fear from relaxation over LSL")
            if sys.platform == "linux":
                loaded = [Path(each.path) for each in process.memory_maps()]
                assert not [path for path in loaded if "python" in str(path) and not path.is_relative_to(player.folder)]

            post("calibration/train")
            children = process.children(recursive=True)
            assert len(children) >= 2, children  # the board's and the training's
            process.kill()
            wait_for(lambda: all(map(has_ended, children)), _PATIENCE)
            ok("its children end when it is killed")
    recording = next(player.home.glob("partie é*neurosky*.xdf"), recording)
    player.run("review", recording, "--out", "review.html", "--csv", "review.csv")
    assert "<svg" in (player.home / "review.html").read_text(encoding="utf-8")
    assert "relax" in (player.home / "review.csv").read_text(encoding="utf-8")
    ok("the review of that recording")


def check_commands(player):
    """Every recipe, since each imports other parts of SciPy, scikit-learn and pyRiemann."""
    trials = write_trials(player.home, per_class=4, seconds=8, channels="8")
    recipes = sorted(path.stem for path in ROOT.glob("models/*.toml"))
    for recipe in recipes:
        player.run("train", trials, "--recipe", recipe, "--hop", 2, "--out", f"{recipe}.eegmodel")
    assert '"valid": true' in player.run("predict", "0.edf", "--model", "asp.eegmodel")
    # With four people, an installation would start processes.
    header, *rows = trials.read_text().splitlines()
    people = [f"{header},subject", *(f"{row},{person}" for person in "ABCD" for row in rows)]
    (player.home / "people.csv").write_text("\n".join(people))
    assert json.loads(player.run("evaluate", "people.csv", "--recipe", "rhythms", "--hop", 2, "--json"))
    assert "PROBLEM" not in player.run("doctor", "--port", free_port())
    ok(f"predict, evaluate, doctor, and train with {', '.join(recipes)}")


def check_exit_with(player):
    port = free_port()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as game:
        arguments = ["serve", "--port", port, "--device", "brainflow:synthetic", "--exit-with", game.pid]
        with started(player, port, *arguments) as (process, http):
            wait_for(lambda: http.get("/readyz").is_success, _PATIENCE)
            children = process.children()
            assert children  # the board's
            game.kill()
            game.wait()
            start = time.monotonic()
            assert process.wait(60) == 0
            ok(f"it ends {time.monotonic() - start:.1f} s after a game that crashes")
            wait_for(lambda: all(map(has_ended, children)))


def time_starts(player):
    """Reported and not judged, as it depends on what else the machine does."""
    seconds, compilations = [], player.log.count("Compiling")
    for _ in range(3):
        port, start = free_port(), time.monotonic()
        with started(player, port, "serve", "--port", port, "--device", "simulator"):
            seconds.append(time.monotonic() - start)
    assert player.log.count("Compiling") == compilations, "the kernels were compiled again"
    ok(f"later starts answer /healthz after {', '.join(f'{each:.1f}' for each in seconds)} s")


def main():
    if not ARCHIVE.is_file():
        sys.exit(f"There is no {ARCHIVE}. Build it first: python -m bundle")
    confine_lsl()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as beside:
        player = Player(ARCHIVE, Path(scratch).resolve())
        before, size, packed = player.listing(), megabytes(player.folder), megabytes(ARCHIVE)
        licences = (player.folder / FILE_NAME).read_text(encoding="utf-8")
        for name in ("PYTHON SOFTWARE FOUNDATION", "OpenBLAS", "LLVM", "liblsl", "brainflow"):
            assert name in licences, name
        try:
            check_double_click(player)
            commands = beside.submit(check_commands, player)  # a calibration is mostly waiting
            check_play(player)
            commands.result()
            check_exit_with(player)
            time_starts(player)
            check_no_crash(player.log)
        except BaseException:
            print(f"The bundle's log:\n{player.log}", file=sys.stderr)
            raise
        assert player.listing() == before, "it wrote into its own folder"
    assert size <= MAX_MEGABYTES, f"{size:.0f} MB"
    assert packed <= MAX_PACKED_MEGABYTES, f"{packed:.0f} MB packed"
    ok(f"{size:.0f} MB, and {packed:.0f} MB packed; nothing was written into it")


if __name__ == "__main__":
    main()
