import io

from eegstream.cli._log_file import MAX_LOG_BYTES, LogFile


def test_two_services_share_a_log_that_stays_bounded(tmp_path):
    logs = [LogFile(tmp_path / "new/eegstream.log", None) for _ in range(2)]
    for number in range(4000):
        print("é" * 500, number, file=logs[number % 2])
    newer, older = (tmp_path / "new" / name for name in ("eegstream.log", "eegstream.old.log"))
    assert sum(path.stat().st_size for path in newer.parent.iterdir()) < 2.01 * MAX_LOG_BYTES
    numbers = [int(line.split()[-1]) for path in (older, newer) for line in path.read_text("utf-8").splitlines()]
    assert numbers == list(range(4000 - len(numbers), 4000))
    assert len(numbers) > 900


def test_an_unwritable_log_loses_nothing_for_whoever_reads_the_stream(tmp_path):
    (tmp_path / "file").touch()
    stream = io.StringIO()
    print("Error: no port", file=(log := LogFile(tmp_path / "file/eegstream.log", stream)))
    assert (stream.getvalue(), log.last_line) == ("Error: no port\n", "Error: no port")


def test_a_reader_that_is_gone_costs_the_log_nothing(tmp_path):
    stream = io.StringIO()
    stream.close()
    print("still here", file=LogFile(tmp_path / "eegstream.log", stream))
    assert "still here" in (tmp_path / "eegstream.log").read_text()
