"""Showing the dashboard in the user's browser."""

import socket
import threading
from urllib.parse import quote

from eegstream._errors import EegstreamError

_OPENING_SECONDS = 3


def open_dashboard(address: str, token: str | None) -> threading.Thread:
    import webbrowser

    url = f"http://{address}/" + (f"?token={quote(token)}" if token else "")
    opening = threading.Thread(target=webbrowser.open, args=(url,), daemon=True)  # it can block until the browser ends
    opening.start()
    return opening


def listen_or_show(host: str, port: int, *, show: bool, ignored: str | None) -> socket.socket:
    """The port; or, if eegstream has it already, the end of this command, with that one's dashboard on ``show``.

    It is a failure only if the user asked for something, ``ignored``, that the running service does not give.
    """
    from eegstream.web._port import AlreadyRunning, listen

    try:
        return listen(host, port)
    except AlreadyRunning as running:
        if show:
            open_dashboard(running.address, None).join(_OPENING_SECONDS)  # our token is not for whoever has the port
        if ignored:
            raise EegstreamError(
                f"{running}\nPort {port} is in use, so {ignored} had no effect. "
                "Quit that service in its dashboard, or start a second one with another --port."
            ) from running
        print(running)
        raise SystemExit(0) from running
