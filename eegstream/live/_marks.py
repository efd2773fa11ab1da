"""A game's marks, and telling it when nothing records them."""

from eegstream.live._headset import Headset

UNRECORDED = "A mark was not kept, because nothing is recording. Start a recording first, or serve with --record."


def check_recorded(headset: Headset) -> bool:
    """Whether a mark that was just made went into a file. If not, the headset's warnings say so."""
    recorded = bool(headset.status()["recordings"])
    if not recorded:
        headset.warn("mark", UNRECORDED)
    return recorded


def clear_once_recording(headset: Headset) -> None:
    if "mark" in headset.notices and headset.status()["recordings"]:
        headset.notices.clear("mark")
