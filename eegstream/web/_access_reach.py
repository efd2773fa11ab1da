"""What a web game's token reaches. Whatever is not listed here is closed to it."""

import re

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.types import Scope

GAME_TOPICS = ("state", "status", "events", "guide")
# NAME stands for a headset's. A route belongs here only if it gives no raw EEG or recording, and deletes nothing.
_GAME_ROUTES = (
    "WEBSOCKET /ws",
    "GET /readyz",
    "GET /api/status",
    "GET /api/schema",
    "GET /api/devices",
    "POST /api/headsets/NAME/device",
    "GET /api/headsets/NAME/simulator",
    "POST /api/headsets/NAME/simulator",
    "POST /api/headsets/NAME/mark",
    "POST /api/headsets/NAME/wearer",
    "POST /api/headsets/NAME/wearer/same",
    "GET /api/headsets/NAME/calibration",
    "POST /api/headsets/NAME/calibration",
    "DELETE /api/headsets/NAME/calibration",  # stops it, and the trials stay
    "POST /api/headsets/NAME/calibration/(trial/start|trial/end|alive|mark|train|refresh)",
    "(GET|POST|DELETE) /api/headsets/NAME/guide",
    "GET /api/headsets/NAME/guide/protocols",
    "POST /api/headsets/NAME/guide/answer",
)
_GAME_ROUTE = re.compile("|".join(_GAME_ROUTES).replace("NAME", "[^/]+"))

# Pages of any origin may call these, with no token.
FOR_ANY_ORIGIN = ("/healthz", "/api/access")
# The page on which the player answers. It holds no data, and must load without --token's cookie to ask for that.
ANSWER_PAGE = (
    "/access",
    *(f"/static/{name}" for name in ("access.js", "access.css", "base.css", "api.js", "dom.js", "icon.svg")),
)

# Where the guard notes in a request's scope the fingerprint of the game's token, or that it needs none.
GAME_KEY, TRUSTED = "eegstream.game", "eegstream.trusted"


def game_may_call(scope: Scope) -> bool:
    return bool(_GAME_ROUTE.fullmatch(f"{scope.get('method', 'WEBSOCKET')} {scope['path']}"))


def refuse_games(connection: HTTPConnection, what: str) -> None:
    """For a route that is open to games, but not with every argument."""
    if GAME_KEY in connection.scope:
        raise HTTPException(403, f"A game's token does not cover {what}. The player can do that on the dashboard.")
