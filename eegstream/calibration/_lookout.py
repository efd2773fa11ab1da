"""Testing a calibration's trials in the background as they come in."""

from eegstream.calibration._look import FIRST_LOOK, TRIALS_A_LOOK, Look
from eegstream.calibration._session import Session
from eegstream.calibration._training import TrainingJob, TrainingStatus


class Lookout:
    def __init__(self) -> None:
        self._job: TrainingJob | None = None
        self._earlier: Look | None = None
        self._looked_at = 0

    @property
    def latest(self) -> Look | None:
        return (self._job and self._job.look) or self._earlier

    @property
    def busy(self) -> bool:
        return self._job is not None and self._job.status.state == "running"

    def look_if_due(self, session: Session, n_trials: int) -> None:
        if n_trials >= max(FIRST_LOOK, self._looked_at + TRIALS_A_LOOK) and not self.busy:
            job = TrainingJob([session.trial_list, session.recipe], lambda _: TrainingStatus(state="done"))
            self.follow(job, n_trials)

    def follow(self, job: TrainingJob, n_trials: int) -> None:
        """Training is a look too."""
        self._earlier, self._job, self._looked_at = self.latest, job, n_trials

    def cancel(self) -> None:
        if self._job and self.busy:
            self._job.cancel()
            self._earlier, self._job = self.latest, None
