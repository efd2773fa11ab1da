"""The Python client, as a game's loop uses it."""

from dataclasses import asdict

from eegstream import EegstreamError
from eegstream.client import Client


class Driver:
    can_start_service = False  # the service would outlive the test; test_client.py starts it from a process of its own

    def __init__(self, port, tmp_path):
        self._client, self._events = Client(f"ws://127.0.0.1:{port}/ws"), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.close()

    def values(self):
        self.events()
        return asdict(self._client.current)

    def events(self):
        self._events += [name for name, _ in self._client.poll() if name not in ("state", "status")]
        return list(self._events)

    def call(self, name, *arguments):
        try:
            return getattr(self._client, name)(*arguments).result()
        except EegstreamError as error:
            raise RuntimeError(str(error)) from None
