"""Web games that have asked for access, and wait for the player's answer."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass

from starlette.exceptions import HTTPException

from eegstream._errors import NotFound
from eegstream.web._access_grants import fingerprint

ANSWER_SECONDS = 300
MOST_REQUESTS, MOST_PER_ORIGIN = 64, 8


@dataclass
class AccessRequest:
    """``id`` stands in the address of the player's page, and gives no access. ``key`` is the token's fingerprint."""

    id: str
    key: str
    name: str
    origin: str
    expires: float
    refused: bool = False


class AccessRequests:
    """Asking shows the player nothing, and pushes out no request that they may be reading."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._requests: list[AccessRequest] = []

    def add(self, name: str, origin: str) -> tuple[AccessRequest, str]:
        """With its token, which only the asker ever sees. It is worth nothing until the player allows the request."""
        others = self._unexpired()
        if len(others) >= MOST_REQUESTS or sum(each.origin == origin for each in others) >= MOST_PER_ORIGIN:
            raise HTTPException(429, f"Too many requests for access. Ask again in {ANSWER_SECONDS // 60} minutes.")
        token = secrets.token_urlsafe(32)
        request = AccessRequest(secrets.token_hex(16), fingerprint(token), name, origin, self._clock() + ANSWER_SECONDS)
        self._requests.append(request)
        return request, token

    def with_key(self, keys: list[str], origin: str) -> AccessRequest | None:
        return next((each for each in self._unexpired() if each.key in keys and each.origin == origin), None)

    def unanswered(self, request_id: str) -> AccessRequest:
        for each in self._unexpired():
            if each.id == request_id and not each.refused:
                return each
        raise NotFound("This request has been answered, or has expired. Go back to the game, and let it ask again.")

    def remove(self, request: AccessRequest) -> None:
        self._requests.remove(request)

    def _unexpired(self) -> list[AccessRequest]:
        self._requests = [each for each in self._requests if each.expires > self._clock()]
        return self._requests
