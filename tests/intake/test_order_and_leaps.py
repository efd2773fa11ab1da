"""Swapped packets and leaping clocks lose nothing, and hide no real loss."""

from dataclasses import replace

import numpy as np
import pytest

from eegstream.intake._counter import PacketCounter
from eegstream.intake._order import PacketOrder, Reorderer, restore_order
from eegstream.recordings._read import read_signal
from rigs.senders import Sender
from tests.intake.test_senders import HEADSETS, both_ways

SENDERS = {None: Sender(256, 16, seconds=20), **{name: replace(each, seconds=20) for name, each in HEADSETS.items()}}


def swapped(n, packet, firsts, by=1):
    """The order in which the samples come, if each of these packets is overtaken ``by`` others."""
    packets = np.arange(n).reshape(-1, packet)
    for first in firsts:
        packets[first : first + by + 1] = np.roll(packets[first : first + by + 1], -1, axis=0)
    return packets.ravel()


@pytest.mark.parametrize("by", [1, 3])
@pytest.mark.parametrize("name", SENDERS)
def test_swapped_packets_are_no_loss_and_a_real_one_still_is(name, by):
    sender = replace(SENDERS[name], losses=((12, 2),))
    sent = sender.send()
    order = swapped(len(sent.stamps), sender.packet, [50, 98, 131, 254], by)
    stamps = sent.stamps[order] if sender.stamping == "taken" else sent.stamps
    muddled = replace(sent, stamps=stamps, counts=sent.counts[order])
    assert both_ways(muddled, sender.rate, name) == (sent.gaps, sent.gaps)


@pytest.mark.parametrize("size", [1, 7, 16, 500])
@pytest.mark.parametrize("counter", [None, PacketCounter(1, 1, 256, 16)])
def test_live_samples_come_out_in_their_true_order_however_they_are_cut(size, counter):
    order, reorderer = swapped(1600, 16, [10, 14, 60]), Reorderer(256, counter)
    parts = np.split(order, range(size, 1600, size))
    columns, stamps = zip(*(reorderer.feed(np.array([part, part // 16]), part / 256) for part in parts), strict=True)
    assert np.hstack(columns)[0].tolist() == (256 * np.concatenate(stamps)).tolist() == list(range(1600))


def test_a_file_is_read_in_its_true_order(tmp_path):
    path, signal = tmp_path / "swapped.csv", np.random.default_rng(0).normal(0, 20, 2560).round(2)
    path.write_text("time,Fp1\n" + "".join(f"{i / 256:.3f},{signal[i]}\n" for i in swapped(2560, 16, [20, 90])))
    recording = read_signal(path)
    assert (recording.sample_rate, recording.gaps, recording.data[0].tolist()) == (256, {}, signal.tolist())


@pytest.mark.parametrize("packet", [1, 4, 12])
@pytest.mark.parametrize("bunch", [0, 0.05])
def test_jittery_stamps_move_no_sample(packet, bunch):
    stamps = Sender(250, packet, "backdated", 0.03, bunch).send().stamps
    assert PacketOrder(250, None).swaps(stamps) == []


@pytest.mark.parametrize("leap", [3072, -3072, 2.5, -2.5])
@pytest.mark.parametrize("name", SENDERS)
def test_stamps_that_leap_and_come_back_are_no_loss(name, leap):
    sent = SENDERS[name].send()
    sent.stamps[2400:2448] += leap
    assert both_ways(sent, SENDERS[name].rate, name) == ({}, {})


@pytest.mark.parametrize(("name", "leap"), [("muse", 3072), ("muse", 7), ("muse", -60), ("cyton", 2.5), ("cyton", -60)])
def test_a_count_that_runs_on_overrules_a_leap(name, leap):
    sent = SENDERS[name].send()
    sent.stamps[2400:] += leap
    assert both_ways(sent, SENDERS[name].rate, name) == ({}, {})


@pytest.mark.parametrize("lost", [0, 32])
def test_without_a_counter_the_arrivals_tell_a_leap_from_a_loss(lost):
    sent = replace(SENDERS[None], losses=((10, lost),)).send()
    sent.stamps[2560:] += 3072
    gaps, warnings = sent.receive(256)
    assert (gaps, warnings) == (pytest.approx(sent.gaps, abs=16), [])


@pytest.mark.parametrize(("name", "packets"), [("cyton", 256), ("cyton", 2560), ("ganglion", 300)])
def test_a_loss_of_whole_rounds_is_still_found(name, packets):
    sent = replace(SENDERS[name], losses=((10, packets),), delay=0.01, bunch=0.02).send()
    for gaps in both_ways(sent, SENDERS[name].rate, name):
        assert list(gaps.values()) == list(sent.gaps.values())


def test_a_packet_that_comes_too_late_is_no_whole_round_of_a_long_counter():
    counts = np.repeat([5.0, 6, 8, 9, 7, 10], 12)
    assert PacketCounter(0, 1, 65536, 12).breaks(counts).max() <= 24


def test_the_uneven_stamps_of_a_real_muse_place_swapped_packets(data):
    stamps = np.loadtxt(data / "formats" / "muse-lsl.csv", delimiter=",", skiprows=1, usecols=0)
    assert PacketOrder(256, None).swaps(stamps) == []
    order, reorderer = swapped(len(stamps), 12, range(20, 620, 13)), Reorderer(256, None)
    live = np.hstack([reorderer.feed(part[None], stamps[part])[0][0] for part in order.reshape(-1, 12)])
    restore_order(PacketOrder(256, None).swaps(stamps[order]), None, order)
    assert order[:7500].tolist() == live[:7500].tolist() == list(range(7500))
