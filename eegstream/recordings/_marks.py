"""The marks in a recording."""

from dataclasses import dataclass


@dataclass(frozen=True, order=True)
class Mark:
    """Something that was noted during a recording, such as a stimulus.

    Attributes
    ----------
    time : float
        Seconds into the recording, with its gaps counted: the axis on which a trial's ``onset`` lies.
    duration : float
        In seconds, and 0 for a moment.
    text : str
    """

    time: float
    duration: float
    text: str
