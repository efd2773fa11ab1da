"""eegstream demo"""

import logging

from eegstream.cli import _options as options


def demo(port: options.Port = options.DEFAULT_PORT) -> None:
    """Try it without a headset, on simulated EEG."""
    logging.getLogger("eegstream").info("Training a model on simulated trials...")
    from eegstream.cli._console import LiveLabels, announce
    from eegstream.service import _server as server
    from eegstream.service._service import HeadsetPlan, Service, ServiceSettings
    from eegstream.training._demo import train_demo_model

    listener = server.listen(options.DEFAULT_HOST, port)
    service = Service([HeadsetPlan(options.DEFAULT_HEADSET, "simulator", train_demo_model())], ServiceSettings())
    service.headsets[options.DEFAULT_HEADSET].outlets.append(LiveLabels())
    address = f"{options.DEFAULT_HOST}:{listener.getsockname()[1]}"
    server.serve(service, listener, lambda: announce(service, address))
