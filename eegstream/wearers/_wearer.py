"""A person who wears a headset."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass, field
from typing import Self

from eegstream._errors import EegstreamError

_LONGEST_NAME = 80


@dataclass(frozen=True)
class Wearer:
    """``Store.resolve`` makes one from what a user typed. A guest is None."""

    id: str
    name: str = field(compare=False)

    @classmethod
    def named(cls, name: str) -> Self:
        """The id is a folder name that is safe on every system, and the same however the name is capitalised."""
        folded = unicodedata.normalize("NFKD", " ".join(name.split())).casefold()
        readable = "-".join(re.findall("[a-z0-9]+", folded.encode("ascii", "ignore").decode()))[:24]
        return cls(f"{readable or 'wearer'}-{digest(folded)}", name)


def check_wearer_name(name: str) -> str:
    if not 0 < len(name.strip()) <= _LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise EegstreamError(f"a name has 1 to {_LONGEST_NAME} characters on one line")
    return name.strip()


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]
