"""How the services that share a data directory keep out of each other's way.

The locks are the operating system's, so a crash leaves none behind. Their files lie apart and name nobody, since
Windows cannot delete a folder that holds an open file. Where no lock can be made, as on a read-only disk, work goes on.
"""

import contextlib
import secrets
import threading
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from eegstream._errors import Conflict
from eegstream.wearers._wearer import digest

Release = Callable[[], None]

_WAIT_SECONDS = 10


class Locks:
    def __init__(self, root: Path) -> None:
        self._root, self._folder = root, root / "locks"
        self._threads = threading.RLock()
        self._services = FileLock(self._folder / "writing.lock", _WAIT_SECONDS, thread_local=False)
        self._holders: dict[str, str] = {}

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """For the moment of one change. Take it after a calibrator's lock, and never while holding a headset's."""
        with self._threads, contextlib.ExitStack() as stack:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(self._services.acquire(poll_interval=0.005))
            except Timeout:
                raise Conflict(f'Another eegstream keeps "{self._root}" locked. Try again, or stop it.') from None
            except (OSError, NotImplementedError):
                pass
            yield

    def take(self, name: str) -> Release | None:
        """A lock that lasts, or None if someone has it."""
        lock = FileLock(self._folder / f"{name}.lock", 0, thread_local=False)
        with self.writing():
            try:
                lock.acquire()
            except Timeout:
                return None
            except (OSError, NotImplementedError):
                pass

        def release() -> None:
            lock.release()
            with contextlib.suppress(OSError):
                Path(lock.lock_file).unlink()

        return release

    def is_taken(self, name: str) -> bool:
        """Asking also clears away the file of a service that crashed."""
        with self.writing():
            if release := self.take(name):
                release()
            return release is None

    def hold(self, path: Path, headset: str) -> Release:
        """Keep a file, and the folders above it, from being deleted. Several may hold the same."""
        name = f"{self._prefix(path)}{secrets.token_hex(8)}"
        unlock = self.take(name)
        assert unlock is not None
        self._holders[name] = headset

        def release() -> None:
            unlock()
            self._holders.pop(name, None)

        return release

    def is_held(self, path: Path, besides: Collection[str] = ()) -> bool:
        """Whether it, or anything in it, is held. The holds of this service's headsets ``besides`` do not count."""
        names = (file.stem for file in self._folder.glob(f"{self._prefix(path)}*"))
        return any(self._holders.get(name) not in besides and self.is_taken(name) for name in names)

    def check_free(self, path: Path, besides: Collection[str] = ()) -> None:
        if self.is_held(path, besides):
            raise Conflict(
                "A recording or a training is still using this data, perhaps in another eegstream service. "
                "Stop it there first."
            )

    def _prefix(self, path: Path) -> str:
        return "".join(f"{digest(part)}-" for part in path.relative_to(self._root).parts)
