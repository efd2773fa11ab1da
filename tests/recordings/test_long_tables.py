"""Tables as each program writes them, whole and damaged."""

import random
import re

import pytest

from eegstream import EegstreamError
from eegstream.recordings._read import read_signal
from rigs.long_tables import LAYOUTS, long_table

CELLS = [
    *["", "", " ", "nan", "NaN", "-nan", "+NaN", "inf", "1e999", "1_0", "0x1", "1d3", "NA", "-", "#DIV/0!", "text"],
    *["1,5", "1;5", '"1.5"', '"open', "'2", "\u22123", "\u00a04", "\u0663", "5\0", "\x1c6", "7 ", "\t8", "+.5e1", "9."],
    *[
        "23:59:59",
        "0:00:00.5",
        "00:00:00.250 ",
        "11:59:59.100 PM",
        "2023-13-14 23:59:59.500",
        "1:2",
        "x" * 40 + "1:00:00",
    ],
]
LINES = ["", " ", ",,,", "% note", "# 1,2,3", "stopped", "\u00e9t\u00e9", "1", "\ufeff"]


def damaged(lines, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        at = rng.choice([-1, rng.randrange(6), *rng.sample(range(len(lines)), 3)])
        parts = re.split(r"(, ?|\t)", lines[at])
        parts[2 * rng.choice([0, -1, rng.randrange(len(parts))]) % (len(parts) + 1)] = rng.choice(CELLS)
        lines[at] = rng.choice(
            [
                *["".join(parts)] * 4,
                lines[at][: rng.randrange(len(lines[at]) + 1)],
                lines[at] + rng.choice([",", ",,,", ", ", ",1", ",,1", "\t"]),
                rng.choice(LINES) + "\n" + lines[at],
                " " + lines[at],
            ]
        )
    text = "\n".join(lines) + rng.choice(["", "\n", "\n\n"])
    text = text.replace(",", rng.choice(",,,,,;\t| "))
    return text.replace(".", ",") if rng.random() < 0.03 else text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damaged_files_are_read_or_refused_with_a_reason(layout, tmp_path, monkeypatch):
    rng, path, lines, refused = random.Random(layout), tmp_path / "eeg.csv", long_table(layout, 0.6), set()
    monkeypatch.setattr("eegstream.recordings._table._SAMPLE_ROWS", 20)  # judging them takes most of the time
    for _ in range(50):
        encoding, newline = rng.choice(["utf-8", "utf-8-sig", "utf-16"]), rng.choice(["\n", "\r\n"])
        path.write_text(damaged(lines.copy(), rng), encoding, newline=newline)
        try:
            refused.add(not read_signal(path).data.size)
        except EegstreamError as error:
            assert "fault in eegstream" not in str(error)  # noqa: PT017 - either outcome is right
            refused.add(True)
    assert refused == {True, False}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_comment_and_a_cut_last_row_lose_nothing_else(layout, tmp_path):
    lines = long_table(layout, 20)
    lines[300] += "\n\n# paused"
    lines[-1] = lines[-1][:20]
    (tmp_path / "eeg.csv").write_text("\n".join(lines), "utf-8-sig", newline="\r\n")
    signal = read_signal(tmp_path / "eeg.csv")
    assert signal.data.shape[1] == 20 * signal.sample_rate - 1
    assert list(signal.gaps.values()) == [12]
    assert "The last row" in signal.warnings[0]
