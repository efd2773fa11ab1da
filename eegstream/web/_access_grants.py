"""The web games that the player has allowed: the folder ``games`` of the data directory.

Each token has a file of its own, named by its hash and never changed. So services that share the folder need no lock,
and withdrawing works on a full disk.
"""

import contextlib
import hashlib
import logging
import time
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from eegstream._errors import EegstreamError, NotFound
from eegstream._files import patiently, read_json, write_atomically
from eegstream.wearers._last_worn import FORMAT_VERSION

logger = logging.getLogger("eegstream")

# A game that does not keep its token asks at every visit.
_TOKENS_PER_GAME = 8


def fingerprint(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Grant(BaseModel):
    """``allowed`` is Unix time."""

    format_version: int = FORMAT_VERSION
    name: str
    origin: str
    allowed: float = Field(allow_inf_nan=False)

    @property
    def game(self) -> str:
        """The same for all tokens of one name and origin, which the player sees as one game."""
        return fingerprint(f"{self.origin} {self.name}")[:16]


class Grants:
    """A ``key`` is a token's fingerprint. Without a data directory, grants last until the service stops."""

    def __init__(self, data_directory: Path | None) -> None:
        self._folder = data_directory / "games" if data_directory else None
        self._read: dict[str, Grant] = {}
        self._unsaved: dict[str, Grant] = {}
        self._withdrawn: set[str] = set()

    def current(self) -> dict[str, Grant]:
        """By key. It looks at the folder each time, since another service may have changed it."""
        read = {}
        for path in self._files():
            with contextlib.suppress(ValidationError):  # a damaged file allows nothing
                read[path.stem] = self._read.get(path.stem) or Grant.model_validate(read_json(path))
        self._read = read
        return {key: grant for key, grant in (read | self._unsaved).items() if key not in self._withdrawn}

    def add(self, key: str, name: str, origin: str) -> bool:
        """Whether it will outlast a restart. A disk that fails does not keep the player from playing."""
        grant = Grant(name=name, origin=origin, allowed=time.time())
        saved = self._save(key, grant)
        if not saved:
            self._unsaved[key] = grant
        with contextlib.suppress(EegstreamError):
            self._remove([each for each in self._keys_of(grant.game) if each != key][_TOKENS_PER_GAME - 1 :])
        return saved

    def withdraw(self, game: str) -> None:
        if not (keys := self._keys_of(game)):
            raise NotFound("That game has no access. It may have been withdrawn already.")
        self._remove(keys)

    def _keys_of(self, game: str) -> list[str]:
        """Newest first."""
        grants = self.current()
        return sorted((key for key in grants if grants[key].game == game), key=lambda key: -grants[key].allowed)

    def _files(self) -> list[Path]:
        try:
            return list(self._folder.glob("*.json")) if self._folder else []
        except OSError:
            return []

    def _save(self, key: str, grant: Grant) -> bool:
        if self._folder is None:
            return False
        try:
            write_atomically(self._folder / f"{key}.json", grant.model_dump_json(indent=1).encode())
        except EegstreamError as error:
            logger.warning("The game at %a is allowed only until eegstream stops. %s", grant.origin, error)
            return False
        return True

    def _remove(self, keys: list[str]) -> None:
        self._withdrawn.update(keys)
        for path in self._files():
            try:
                if path.stem in keys:
                    patiently(path.unlink)
            except FileNotFoundError:
                pass
            except OSError as error:
                raise EegstreamError(
                    f'The game is locked out only until eegstream stops, since "{path}" cannot be deleted: '
                    f"{error.strerror}. Delete that folder yourself."
                ) from error
