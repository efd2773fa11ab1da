"""BrainFlow's boards that are plugged into this computer or paired with it, by the names on their boxes.

BrainFlow does not say how a board connects, so one that is missing here counts as a network board.
"""

SERIAL_BOARDS = {
    "cyton": "OpenBCI Cyton",
    "cyton_daisy": "OpenBCI Cyton with Daisy",
    "ganglion": "OpenBCI Ganglion",
    "muse_2_bled": "Muse 2 with a BLED112 dongle",
    "muse_s_bled": "Muse S with a BLED112 dongle",
    "muse_2016_bled": "Muse 2016 with a BLED112 dongle",
    "brainbit_bled": "BrainBit with a BLED112 dongle",
    "freeeeg32": "FreeEEG32",
    "freeeeg128": "FreeEEG128",
    "ironbci_32": "IronBCI 32",
    "neuropawn_knight": "NeuroPawn Knight",
    "neuropawn_knight_board_imu": "NeuroPawn Knight IMU",
}
# By USB vendor and product: FTDI's chip in OpenBCI's dongle, and the BLED112.
DONGLE_BOARDS: dict[tuple[int | None, int | None], tuple[str, ...]] = {
    (0x0403, 0x6015): ("cyton", "cyton_daisy"),
    (0x2458, 0x0001): ("ganglion", "muse_2_bled", "muse_s_bled"),
}
BLUETOOTH_BOARDS = {
    "muse_2": "Muse 2",
    "muse_s": "Muse S",
    "muse_s_athena": "Muse S Athena",
    "muse_2016": "Muse 2016",
    "ganglion_native": "OpenBCI Ganglion",
    "unicorn": "Unicorn Hybrid Black",
    "brainbit": "BrainBit",
    "callibri_eeg": "Callibri",
    "enophone": "Enophone",
    "brainalive": "BrainAlive",
}
# These may be chosen, but are too rare to be offered to every player.
_UNLISTED = ("synthetic", "ant_neuro_", "explore_", "synchroni_", "aavaa_", "ob3000_", "ob5000_")


def is_local_board(name: str) -> bool:
    return name in SERIAL_BOARDS or name in BLUETOOTH_BOARDS or name.startswith(_UNLISTED)
