"""The routes by which a web game asks for access, and the player allows or withdraws it.

They run on the event loop, as the guard does, so grants and requests need no lock.
"""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Request
from pydantic import AfterValidator, BaseModel, Field, StrictBool

from eegstream._errors import EegstreamError
from eegstream._settings import Settings
from eegstream.web._access_grants import Grants
from eegstream.web._access_reach import GAME_KEY, TRUSTED
from eegstream.web._access_requests import ANSWER_SECONDS, AccessRequests
from eegstream.web._guard import is_own_page, is_plain_origin, offered_keys


def _shown(name: str) -> str:
    """Without the invisible characters that could reverse or hide the words around it."""
    if name := " ".join("".join(each for each in name if each.isprintable() or each.isspace()).split()):
        return name
    raise ValueError("give the game's name, which the player will see")


class Ask(Settings):
    name: Annotated[str, Field(max_length=60), AfterValidator(_shown)]


class Asked(BaseModel):
    """``token`` works once the player has allowed it on ``page``, for which they have ``seconds``."""

    token: str
    page: str
    seconds: int


class Standing(BaseModel):
    access: Literal["allowed", "waiting", "refused", "none"]


class Answer(Settings):
    allow: StrictBool


class AllowedGame(BaseModel):
    id: str
    name: str
    origin: str
    allowed: float


def access_routes(grants: Grants) -> APIRouter:
    router, requests = APIRouter(prefix="/api", tags=["access"]), AccessRequests()

    @router.post("/access")
    async def ask(request: Ask, connection: Request) -> Asked:
        """Ask the player for access, from a web page of any origin. Then open `page` for them."""
        origin = connection.headers.get("origin", "").lower()
        if not is_plain_origin(origin):
            raise EegstreamError(
                "Only a web page with an origin can ask for access, which one in a sandbox or opened as a file lacks. "
                "Serve it over HTTP."
            )
        asked, token = requests.add(request.name, origin)
        return Asked(token=token, page=f"/access#{asked.id}", seconds=ANSWER_SECONDS)

    @router.get("/access")
    async def standing(connection: Request) -> Standing:
        """Whether this page gets in with the token that it sends. `none` also after a withdrawal or an expiry."""
        if TRUSTED in connection.scope or GAME_KEY in connection.scope:
            return Standing(access="allowed")
        asked = requests.with_key(offered_keys(connection), connection.headers.get("origin", "").lower())
        return Standing(access="none" if asked is None else "refused" if asked.refused else "waiting")

    router.include_router(_player_routes(grants, requests))
    return router


async def _only_own_pages(connection: Request) -> None:
    """Not even those of --allow-origin. Browsers name the origin in all but a page's GET from its own."""
    if (connection.method != "GET" or "origin" in connection.headers) and not is_own_page(connection):
        raise HTTPException(403, "Only the player can do this, on eegstream's own pages.")


def _player_routes(grants: Grants, requests: AccessRequests) -> APIRouter:
    """The dashboard's own, and not public."""
    router = APIRouter(prefix="/games", include_in_schema=False, dependencies=[Depends(_only_own_pages)])

    @router.get("")
    async def games() -> list[AllowedGame]:
        latest = {each.game: each for each in sorted(grants.current().values(), key=lambda each: each.allowed)}
        return [
            AllowedGame(id=game, name=each.name, origin=each.origin, allowed=each.allowed)
            for game, each in latest.items()
        ]

    @router.delete("/{game}")
    async def withdraw(game: str) -> None:
        grants.withdraw(game)

    @router.get("/requests/{request}")
    async def describe(request: str) -> dict[str, str]:
        asked = requests.unanswered(request)
        return {"name": asked.name, "origin": asked.origin}

    @router.post("/requests/{request}")
    async def answer(request: str, answer: Answer) -> dict[str, bool]:
        asked = requests.unanswered(request)
        if not answer.allow:
            asked.refused = True
            return {"saved": False}
        requests.remove(asked)
        return {"saved": grants.add(asked.key, asked.name, asked.origin)}

    return router
