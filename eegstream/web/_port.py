"""Taking the HTTP port, or finding out who has it."""

import contextlib
import errno
import http.client
import socket

from eegstream._errors import EegstreamError

SERVER_NAME = "eegstream"
"""In the Server header of every answer, a refusal too."""

# A service that is still loading has the port a few seconds before it answers.
_ANSWER_SECONDS = 5


class AlreadyRunning(EegstreamError):
    def __init__(self, address: str) -> None:
        super().__init__(f"eegstream is already running. Its dashboard is at http://{address}/")
        self.address = address


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, UnicodeError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE and _is_eegstream(_address(host, port)):
            raise AlreadyRunning(_address(host, port)) from error
        # Windows forbids a port that a program holds exclusively, or that it has set aside for virtual machines.
        if number in (errno.EADDRINUSE, getattr(errno, "WSAEACCES", errno.EADDRINUSE)):
            raise EegstreamError(
                f"Port {port} is in use by another program. Close that program or restart the computer, "
                "or choose another port with --port."
            ) from error
        raise EegstreamError(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from error
    # Accepted sockets inherit this. Without it a small frame can wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def browsable_address(listener: socket.socket) -> str:
    return _address(*listener.getsockname()[:2])


def _address(host: str, port: int) -> str:
    host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _is_eegstream(address: str) -> bool:
    """Asks /readyz, since /healthz waits for the end of a first start."""
    try:
        with contextlib.closing(http.client.HTTPConnection(address, timeout=_ANSWER_SECONDS)) as connection:
            connection.request("GET", "/readyz")
            return connection.getresponse().getheader("Server") == SERVER_NAME
    except (OSError, http.client.HTTPException):
        return False
