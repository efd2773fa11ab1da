"""eegstream demo"""

import logging
import tempfile
import threading
from pathlib import Path
from typing import Annotated

import typer

from eegstream.cli import _options as options


def demo(
    port: options.Port = options.DEFAULT_PORT,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the dashboard.")] = False,
) -> None:
    """Try it without a headset, on simulated EEG."""
    logging.getLogger("eegstream").info("Training a model on simulated trials...")
    import webbrowser

    from eegstream.cli._console import LiveLabels, announce
    from eegstream.service import _server as server
    from eegstream.service._guard import Access
    from eegstream.service._service import HeadsetPlan, Service, ServiceSettings
    from eegstream.training._demo import train_demo_model

    listener = server.listen(options.DEFAULT_HOST, port)
    address = f"{options.DEFAULT_HOST}:{listener.getsockname()[1]}"
    plan = HeadsetPlan(options.DEFAULT_HEADSET, "simulator", train_demo_model())

    def ready() -> None:
        announce(service, address)
        service.headsets[plan.name].attach(LiveLabels())
        if not no_browser:  # opening can block until the browser ends
            threading.Thread(target=webbrowser.open, args=(f"http://{address}/",), daemon=True).start()

    with tempfile.TemporaryDirectory(prefix="eegstream-demo-") as scratch:
        service = Service([plan], ServiceSettings(data_dir=Path(scratch)))
        server.serve(service, listener, Access(), ready)
