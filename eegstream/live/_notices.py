"""A headset's warnings."""

import logging
from collections.abc import Sequence

logger = logging.getLogger("eegstream")


class Notices:
    """One text of each kind. The dictionary is replaced, never changed, so any thread may read it."""

    def __init__(self, headset: str) -> None:
        self._headset = headset
        self._texts: dict[str, str] = {}

    @property
    def texts(self) -> list[str]:
        return list(self._texts.values())

    def __contains__(self, kind: str) -> bool:
        return kind in self._texts

    def warn(self, kind: str, text: str) -> None:
        """Show ``text`` in the status, and log it if it is the first of its kind."""
        if kind not in self._texts:
            logger.warning("%s: %s", self._headset, text)
        self._texts = self._texts | {kind: text}

    def mirror(self, family: str, texts: Sequence[str]) -> None:
        """Make ``texts`` the family's only warnings, and log each when it appears."""
        for kind in self._texts:
            if kind.startswith(f"{family}:") and self._texts[kind] not in texts:
                self.clear(kind)
        for text in texts:
            self.warn(f"{family}:{text}", text)

    def clear(self, kind: str) -> None:
        if kind in self._texts:
            self._texts = {other: text for other, text in self._texts.items() if other != kind}
