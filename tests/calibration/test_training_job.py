import contextlib
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from eegstream.calibration import _job
from eegstream.calibration._training import TrainingJob
from eegstream.training._refresh import trials_for_refresh
from eegstream.training._trials import Trial, read_trials
from rigs.process import wait_for


@pytest.mark.parametrize("crashes", [False, True])
def test_a_failed_training_is_logged(tmp_path, caplog, crashes):
    job = TrainingJob([] if crashes else [tmp_path / "absent.csv", "auto", tmp_path / "out"], pytest.fail)
    wait_for(lambda: job.status.state == "failed")
    assert job.status.error in caplog.text
    assert ("Traceback" in caplog.text) == crashes


def test_a_year_of_refreshes_keeps_the_calibration_and_the_latest_days():
    days = [0] * 16 + sorted([*range(1, 366)] * 2)
    trials = [Trial(Path(f"{day}.xdf"), "", session=f"day {day}") for day in days]
    assert trials_for_refresh(trials, "Day 365") == trials[:16] + trials[-84:]
    assert trials_for_refresh(trials[:100], "Day 42") == trials[:100]


def test_two_real_days_are_used_whole(data):
    trials = read_trials(data / "two-days/trials.csv")
    for subject in {trial.subject for trial in trials}:
        own = [trial for trial in trials if trial.subject == subject]
        assert trials_for_refresh(own, "day2") == own


def test_a_refresh_does_not_open_old_recordings(tmp_path, monkeypatch):
    rows = [f"{day}.xdf,{emotion},{day}" for day in range(200) for emotion in ("fear", "relax")]
    (tmp_path / "trials.csv").write_text("\n".join(["file,emotion,session", *rows]))
    for day in range(200):
        (tmp_path / f"{day}.xdf").touch()

    def load_clips(trials):
        raise LookupError({int(trial.file.stem) for trial in trials})

    monkeypatch.setattr(_job, "load_clips", load_clips)
    model = Path(__file__).parents[1] / "fixtures/v1/regression.eegmodel"
    with pytest.raises(LookupError) as opened:
        _job.run(tmp_path / "trials.csv", "auto", tmp_path / "out", model, "199")
    assert opened.value.args[0] == set(range(150, 200))


def test_training_ends_with_a_service_that_is_killed(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import pathlib, sys, time\n"
        "if 'eegstream.calibration._job' in sys.orig_argv:\n"
        "    from eegstream.training import _trials\n"
        "    _trials.read_trials = lambda path: (path.touch(), time.sleep(600))\n"
    )
    code = "import sys, time; from eegstream.calibration._training import TrainingJob\n"
    code += "TrainingJob(sys.argv[1:], print); time.sleep(600)"
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path / "training", "auto"], env=env) as service:
        try:
            wait_for((tmp_path / "training").exists)
            job = psutil.Process(service.pid).children(recursive=True)[-1]
        finally:
            service.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        wait_for(lambda: job.status() == psutil.STATUS_ZOMBIE, 30)
