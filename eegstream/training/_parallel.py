"""Running independent jobs through joblib, with a progress bar."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import joblib
from rich.console import Console
from rich.progress import track
from threadpoolctl import threadpool_limits

from eegstream._children import FROZEN

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Runner:
    """Threads start at once and suit one person's folds; processes pay off for many people."""

    backend: Literal["sequential", "threading", "loky", "dask"] = "sequential"
    progress: bool = False

    def map(
        self, function: Callable[..., Outcome], jobs: Iterable[Sequence[Any]], title: str, total: int | None = None
    ) -> list[Outcome]:
        """``jobs`` may be a generator of ``total`` items, which is consumed only as workers come free."""
        if self.backend == "sequential":
            return [function(*job) for job in jobs]
        if total is None:
            jobs = list(jobs)
            total = len(jobs)
        console = Console(stderr=True)
        # loky starts its workers as Python, which a bundle has not.
        backend = "threading" if FROZEN and self.backend == "loky" else self.backend
        # The jobs already fill the cores; BLAS threads on top would fight over them.
        with threadpool_limits(1), joblib.parallel_config(backend, n_jobs=-1):
            results = joblib.Parallel(return_as="generator_unordered" if self.backend == "dask" else "generator")(
                joblib.delayed(_numbered)(index, function, job) for index, job in enumerate(jobs)
            )
            shown = (
                track(results, title, total, console=console, transient=console.is_terminal)
                if self.progress
                else results
            )
            done = dict(shown)
        return [done[index] for index in range(total)]


def _numbered(index: int, function: Callable[..., Outcome], job: Sequence[Any]) -> tuple[int, Outcome]:
    return index, function(*job)
