"""eegstream demo"""

import contextlib
import itertools
import logging
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eegstream.cli import _options as options
from eegstream.cli._browser import listen_or_show, open_dashboard

if TYPE_CHECKING:
    from eegstream.model._model import TrainedModel

logger = logging.getLogger("eegstream")


def demo(
    port: options.Port = options.DEFAULT_PORT,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the dashboard.")] = False,
    host: options.Host = options.DEFAULT_HOST,
    token: options.Token = None,
    neurosky: Annotated[
        bool, typer.Option("--neurosky", help="Mimic a NeuroSky: one electrode, and no valence.")
    ] = False,
    hop: options.Hop = options.DEFAULT_HOP,
    smoothing: options.Smoothing = options.DEFAULT_SMOOTHING,
    allow_origin: options.AllowOrigin = None,
    no_lsl: options.NoLsl = False,
    lsl_raw: options.LslRaw = False,
    osc: options.Osc = None,
    osc_prefix: options.OscPrefix = None,
    record: options.Record = None,
    markers: options.Markers = None,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep wearers and recordings here, after the demo too.")
    ] = None,
) -> None:
    """Try it without a headset, on simulated EEG."""
    options.check_outlets(no_lsl=no_lsl, lsl_raw=lsl_raw, osc=osc, osc_prefix=osc_prefix)
    logger.info("Training a model on simulated trials...")

    with contextlib.ExitStack() as cleanup:
        from eegstream.cli._console import LiveLabels, announce_addresses, announce_headsets
        from eegstream.live._service import HeadsetPlan, Service, ServiceSettings
        from eegstream.web import _server as server
        from eegstream.web._guard import Access
        from eegstream.web._port import browsable_address

        access = Access.checked(host, token, allow_origin or [])
        listener = listen_or_show(host, port, show=not no_browser, ignored="the demo")
        address = browsable_address(listener)
        device = "simulator:neurosky=true" if neurosky else "simulator"
        plan = HeadsetPlan(
            options.DEFAULT_HEADSET, device, make_model=lambda: _train(neurosky=neurosky), model_is_for_anyone=True
        )
        folder = data_dir or cleanup.enter_context(demo_folder(options.default_data_dir()))
        settings = ServiceSettings(
            hop=hop,
            smoothing=smoothing,
            lsl=not no_lsl,
            lsl_raw=lsl_raw,
            osc=osc,
            osc_prefix=osc_prefix,
            record=record,
            data_dir=folder,
            markers=markers,
        )
        service = Service([plan], settings)

        def on_answering() -> None:
            announce_addresses(address, bool(token))
            if not no_browser:
                open_dashboard(address, token)

        def on_started() -> None:
            announce_headsets(service)
            service.headsets[plan.name].attach(LiveLabels())

        server.serve(service, listener, access, server.Launch(on_answering, on_started, cleanup.close))


@contextlib.contextmanager
def demo_folder(lasting: Path) -> Iterator[Path]:
    """A temporary data directory. When it goes, the recordings that someone started move to the ``lasting`` one."""
    folder = Path(tempfile.mkdtemp(prefix="eegstream-demo-"))
    logger.info("Calibrations last only as long as the demo. Recordings move to %s when it ends.", lasting)
    try:
        yield folder
    finally:
        recordings = [path.relative_to(folder) for path in sorted(folder.rglob("*.xdf"))]
        moved = [_move(folder / path, lasting / path) for path in recordings if path.parts[0] != "wearers"]
        if all(moved):
            shutil.rmtree(folder, ignore_errors=True)


def _move(recording: Path, wanted: Path) -> bool:
    others = (wanted.with_stem(f"{wanted.stem}-{n}") for n in itertools.count(2))
    try:
        wanted.parent.mkdir(parents=True, exist_ok=True)
        target = next(path for path in itertools.chain([wanted], others) if not path.exists())
        shutil.move(recording, target)
    except OSError as error:
        logger.warning("Cannot move a recording to %s: %s. It stays at %s", wanted.parent, error.strerror, recording)
        return False
    logger.info("The recording is kept at %s", target)
    return True


def _train(*, neurosky: bool) -> "TrainedModel":
    """Imported here, since the dashboard should not wait for scikit-learn."""
    from eegstream.cli._demo_model import train_demo_model

    return train_demo_model(neurosky=neurosky)
