import os
from pathlib import Path

import pytest
from hypothesis import settings
from platformdirs import user_cache_path

from rigs.browser import chromium_page
from rigs.lsl import confine_lsl

confine_lsl()
# Tests run side by side, where BLAS threads would only fight over the cores.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
# On Windows the cache lies in the folder that each test gets anew, so every process would compile the kernels.
os.environ.setdefault("NUMBA_CACHE_DIR", str(user_cache_path("eegstream", appauthor=False) / "kernels"))
# A second start on one port would open the dashboard.
os.environ["BROWSER"] = "true"
settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("quick")
# Drawing without a graphics card would take the processor from the service.
FEW_FRAMES = "requestAnimationFrame = (frame) => setTimeout(() => frame(performance.now()), 150)"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("EEGSTREAM_NO_SKIP"):
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def private_data_directory(tmp_path_factory, monkeypatch):
    home = str(tmp_path_factory.mktemp("home"))
    for name in ("XDG_DATA_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, home)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("EEGSTREAM_DATA"):
        pytest.skip("set EEGSTREAM_DATA to the folder of real recordings")
    return Path(os.environ["EEGSTREAM_DATA"]).resolve()


@pytest.fixture(scope="session")
def simulated_trials(tmp_path_factory):
    from rigs.signals import write_trials

    return write_trials(tmp_path_factory.mktemp("trials"))


@pytest.fixture(scope="session")
def model_file(simulated_trials):
    """Emotion, valence and arousal from the simulator's four channels."""
    from eegstream.model._model_file import save_model
    from rigs.signals import train_model

    path = simulated_trials.with_name("simulated.eegmodel")
    save_model(train_model(simulated_trials), path)
    return path


@pytest.fixture
def page():
    """A page in real Chromium. Any console error or request to another host fails the test."""
    with chromium_page() as page:
        page.add_init_script(FEW_FRAMES)
        page.errors = []
        page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("request", lambda request: "//127.0.0.1" in request.url or page.errors.append(request.url))
        yield page
        assert page.errors == []
