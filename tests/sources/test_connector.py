import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegstream._errors import DeviceUnavailable, EegstreamError
from eegstream.engine._engine import Engine
from eegstream.sources._spec import make_source
from eegstream.thinkgear._connector import ConnectorParser
from eegstream.thinkgear._packets import thinkgear_info
from eegstream.thinkgear._runs import RunDecoder
from eegstream.thinkgear._stream import ThinkGearStream
from rigs.connector import SCANNING, Connector, as_lines, line, raw_lines, status_line
from rigs.core import results_of
from rigs.process import free_port, wait_for
from rigs.thinkgear import raw

SECOND = raw_lines(range(512)) + status_line()


def decode(*pieces):
    decoder = RunDecoder(ConnectorParser())
    for piece in pieces:
        decoder.feed(piece)
    return decoder


@pytest.fixture
def linked():
    with Connector() as connector, contextlib.closing(make_source(connector.device)) as source:
        assert source.open() == thinkgear_info("NeuroSky")[0]
        assert connector.accept() == {"enableRawOutput": True, "format": "Json"}
        yield connector, source


def test_a_real_capture_gives_the_results_of_the_serial_path(data):
    def results(stream_bytes, parser):
        info, scale = thinkgear_info("NeuroSky")
        stream, engine = ThinkGearStream(info.sample_rate, scale, parser), Engine(info, None, 2.0)
        chunks = stream.feed(stream_bytes, 0.0) + stream.feed(b"", 2.0)
        judged = results_of(engine, chunks)
        return judged, stream.decoder.lost, stream.decoder.values["attention"]

    capture = (data / "thinkgear" / "worn-5min.bin").read_bytes()
    serial = results(capture, None)
    assert sum(result.valid for result in serial[0]) > 50
    assert results(as_lines(capture), ConnectorParser()) == serial


@given(st.integers(1, 300), st.sampled_from([b"\r", b"\n", b"\r\n"]))
def test_lines_may_be_cut_anywhere_and_follow_binary_packets(size, ending):
    sent = raw(1, 2, 3) + (b"\r" + raw_lines(range(-20, 20)) + status_line(0, 61)).replace(b"\r", ending)
    decoder = decode(*(sent[i : i + size] for i in range(0, len(sent), size)))
    runs = decoder.take()
    assert np.concatenate([run.counts for run in runs]).tolist() == list(range(-20, 20))
    assert not any(run.gap for run in runs)
    assert decoder.values == {"attention": 61, "meditation": 50, "poor_signal": 0, "delta": 7, "mid_gamma": 3}


def test_status_lines_count_losses():
    decoder = decode(SECOND, raw_lines(range(412)), status_line(), SECOND)
    assert decoder.lost == sum(run.lost for run in decoder.take()) == 100


def test_a_lone_rating_changes_the_contact_and_is_no_loss():
    decoder = decode(SECOND, raw_lines(range(200)), line(poorSignalLevel=200), raw_lines(range(312)), status_line())
    assert [(len(run.counts), run.contact) for run in decoder.take()] == [(512, 1), (200, 1), (312, 0)]
    assert decoder.lost == 0


@pytest.mark.parametrize(
    "damage",
    [b'{"rawEeg":', b'{"rawEeg":99999}', b'{"rawEeg":NaN}', b'{"rawEeg":"1"}', b"[" * 4000, b"\xff" * 9000, b"7"],
    ids=lambda damage: repr(damage[:16]),
)
def test_a_damaged_line_is_a_lost_sample_at_its_place(damage):
    decoder = decode(SECOND, raw_lines(range(100)), damage, b"\r", raw_lines(range(411)), status_line())
    assert [(run.counts[0], run.lost) for run in decoder.take() if run.gap] == [(0, 1)]


def test_odd_figures_are_left_out_and_an_endless_line_is_not_kept():
    odd = line(eSense={"attention": float("nan"), "meditation": "x"}, eegPower=[1], poorSignalLevel=None, status=[])
    decoder = decode(odd, *[b"x" * 65536] * 20)
    assert decoder.values == {}
    assert len(decoder.parser.pending) < 5000


@pytest.mark.parametrize(
    ("sends", "notice"),
    [
        (SCANNING, "found no headset"),
        (line(isAuthorized=False), "refused access"),
        (status_line(), "sends no raw EEG"),
        (b"HTTP/1.1 400 Bad Request\r\n", "not ThinkGear Connector's JSON"),
    ],
)
def test_a_link_without_samples_says_why(linked, sends, notice):
    connector, source = linked
    connector.send(sends)
    assert notice in wait_for(lambda: source.read(1) or source.notice)


def test_a_silent_connector_is_asked_for_access_and_then_for_samples(linked):
    connector, source = linked
    [access] = wait_for(lambda: source.read(1) or connector.requests())
    assert (access["appName"], len(access["appKey"])) == ("eegstream", 40)
    connector.send(line(isAuthorized=True))
    assert wait_for(lambda: source.read(1) or connector.requests())[0]["enableRawOutput"]


def test_samples_before_a_hang_up_are_kept(linked):
    connector, source = linked
    connector.send(raw_lines([2047] * 10))
    connector.hang_up()
    assert wait_for(lambda: source.read(100))[0].data == pytest.approx(np.full((1, 10), 449.78), abs=0.01)
    with pytest.raises(DeviceUnavailable, match="closed the connection"):
        source.read(100)


def test_an_absent_connector_is_waited_for():
    with pytest.raises(DeviceUnavailable, match=r"does not answer at 127\.0\.0\.1.*Start it"):
        make_source(f"thinkgear-connector:{free_port()}").open()


@pytest.mark.parametrize("rest", [":localhost", ":localhost:0", ":70000", ":a..b:1", ",baud=1"])
def test_a_malformed_spec_is_refused(rest):
    with pytest.raises(EegstreamError, match=r"Give PORT or HOST:PORT|It takes none"):
        make_source(f"thinkgear-connector{rest}")


@pytest.mark.parametrize(("rating", "kept"), [(200, False), (26, True)])
def test_a_bare_rating_of_no_contact_withdraws_attention_and_meditation(rating, kept):
    decoder = decode(SECOND, line(poorSignalLevel=rating))
    assert ("attention" in decoder.values, "meditation" in decoder.values) == (kept, kept)
    decoder.feed(SECOND)
    assert (decoder.values["meditation"], decoder.lost) == (50, 0)
