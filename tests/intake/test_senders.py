"""Rates and losses, in files and live, against the truth of a model of senders."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from eegstream.intake._clock import ClockOffset
from eegstream.intake._counter import PacketCounter, profile_counter
from eegstream.intake._profiles import shipped_profiles
from eegstream.recordings._timing import parse_stamps, settle_timing, stream_timing
from rigs.senders import Sender, Sent

examples = settings(max_examples=20, phases=[Phase.generate], derandomize=True, deadline=None)
rates, seeds = st.sampled_from([128, 200, 250, 256, 500]), st.integers(0, 999)
units, delays = st.sampled_from([1.0, 1e3]), st.sampled_from([0, 0.002, 0.01])
HEADSETS = {
    "ganglion": Sender(200, 2, "arrival", modulus=100),
    "muse": Sender(256, 12, "spread", modulus=65536),
    "cyton": Sender(250, 1, "arrival"),
    "unicorn": Sender(250, 1, "arrival", modulus=2**32),
}


def losses(least, most):
    return st.dictionaries(st.sampled_from(range(6, 36, 4)), st.integers(least, most)).map(lambda d: tuple(d.items()))


def in_file(sent, profile=None, declared=None):
    stamps = parse_stamps([f"{stamp:.6f}" for stamp in sent.stamps], range(len(sent.stamps)), "time", "file")
    return settle_timing("file", stamps, sent.counts if profile else None, declared, profile)


def both_ways(sent, rate, name=None):
    """The gaps in a file and live, once it is seen that neither doubts the rate."""
    profile = shipped_profiles()[name] if name else None
    timing, (live, warnings) = in_file(sent, profile), sent.receive(rate, profile_counter(profile, 0))
    assert (timing.rate, timing.warnings, warnings) == (rate, [], [])
    assert stream_timing(sent.stamps, sent.counts if name else None, rate, profile).gaps == timing.gaps
    return timing.gaps, live


@examples
@given(
    st.sampled_from(list(HEADSETS)),
    losses(1, 40) | losses(1, 5000),
    st.sampled_from([0, 0.02, 0.2]),
    delays,
    units,
    seeds,
)
def test_a_counter_gives_every_loss_exactly(name, lost, bunch, delay, unit, seed):
    sender = replace(HEADSETS[name], losses=lost, bunch=bunch, delay=delay, unit=unit, seed=seed)
    sent = sender.send()
    for gaps in both_ways(sent, sender.rate, name):
        assert list(gaps) == pytest.approx(list(sent.gaps), abs=bunch * sender.rate)
        assert list(gaps.values()) == pytest.approx(list(sent.gaps.values()), abs=sender.packet)


@examples
@given(rates, st.sampled_from([1, 4, 12]), losses(1, 5) | losses(1, 20000), units)
def test_exact_stamps_give_every_loss_exactly(rate, packet, lost, unit):
    sent = Sender(rate, packet, losses=lost, unit=unit).send()
    for gaps in both_ways(sent, rate):
        assert gaps == pytest.approx(sent.gaps, rel=1e-4)


@examples
@given(
    rates,
    st.sampled_from([1, 4, 12]),
    st.sampled_from(["arrival", "backdated", "seconds"]),
    st.sampled_from([0, 0.05, 0.48]),
    losses(2000, 20000),
    delays,
    units,
    seeds,
)
def test_rough_stamps_give_the_rate_and_long_dropouts(rate, packet, stamping, bunch, lost, delay, unit, seed):
    sent = Sender(rate, packet, stamping, delay, bunch, lost, unit=unit, seed=seed).send()
    slack = rate * (1 if stamping == "seconds" else bunch + 0.05)
    for gaps in both_ways(sent, rate):
        assert list(gaps) == list(sent.gaps)
        assert list(gaps.values()) == pytest.approx(list(sent.gaps.values()), rel=0.02, abs=slack)


@examples
@given(st.sampled_from([None, *HEADSETS]), st.floats(5, 20), st.floats(0.1, 1.1), st.floats(0.1, 1), delays, seeds)
def test_a_sender_that_catches_up_has_lost_nothing(name, start, length, gain, delay, seed):
    sender = HEADSETS.get(name, Sender(250, 10, "backdated"))
    sent = replace(sender, freeze=(start, length, gain), delay=delay, seed=seed).send()
    assert both_ways(sent, sender.rate, name) == ({}, {})


def test_what_a_sender_never_makes_up_for_is_lost():
    sent = Sender(250, 10, "backdated", 0.002, losses=((10, 25),), freeze=(10, 0.5, 0.1)).send()
    for gaps in both_ways(sent, 250):
        assert list(gaps.values()) == [pytest.approx(250, abs=5)]


@examples
@given(
    st.sampled_from([(256, 200), (250, 125), (250, 500), (128, 256)]),
    st.sampled_from(["taken", "arrival"]),
    losses(1, 3),
)
def test_a_wrong_declared_rate_is_reported_with_the_true_one(pair, stamping, lost):
    declared, true = pair
    sent = Sender(true, 4, stamping, 0.005, losses=lost).send()
    for warning in (*in_file(sent, declared=declared).warnings, sent.receive(declared)[1][-1]):
        assert "If that is the true rate" in warning
        assert float(warning.split("measured one ")[1].split()[0]) == pytest.approx(true, rel=0.01)
    assert in_file(sent, declared=declared).warnings


LOSSY = replace(HEADSETS["ganglion"], bunch=0.02, losses=tuple((time, 1) for time in np.arange(0.98, 39, 0.24)))


def test_a_lossy_link_keeps_its_rate():
    sent = LOSSY.send()
    assert both_ways(sent, 200, "ganglion") == (sent.gaps, sent.gaps)


def test_losses_that_cannot_be_seen_bring_no_advice_to_state_a_rate():
    sent = LOSSY.send()
    warnings = [*in_file(sent, declared=200).warnings, *sent.receive(200)[1]]
    assert warnings
    assert all("lost unseen" in warning for warning in warnings)


def test_a_packet_that_is_lost_in_every_round_does_not_shorten_the_round():
    sent = replace(HEADSETS["ganglion"], seconds=40.5).send()
    kept = sent.counts != 99
    sent = Sent(sent.stamps[kept], sent.counts[kept] + 100, sent.arrivals[kept], {})
    for gaps in both_ways(sent, 200, "ganglion"):
        assert list(gaps.values()) == [2] * 40


@pytest.mark.parametrize(
    "one_round",
    [[0, *np.repeat(range(101, 201), 2)], [0, *np.repeat(range(1, 101), 2)], range(201), range(128), range(129)],
    ids=["firmware 2", "firmware 2 with motion", "old GUI", "128", "129"],
)
def test_a_counter_that_differs_from_its_profile_is_inferred(one_round):
    times = np.delete(np.arange(6000) / 200, [3066, 3067])
    counts = np.delete(np.resize(np.array(one_round, float), 6000), [3066, 3067])
    assert both_ways(Sent(times, counts, times, {}), 200, "ganglion") == ({3066: 2}, {3066: 2})


@pytest.mark.parametrize("counts", [np.zeros(9000), np.random.default_rng(0).integers(0, 256, 9000), [np.nan] * 9000])
def test_a_column_that_counts_nothing_leaves_the_losses_to_the_stamps(counts):
    sent = replace(Sender(seconds=36, losses=((10, 50),)).send(), counts=np.array(counts, float))
    assert both_ways(sent, 250, "cyton") == (sent.gaps, sent.gaps)


@pytest.mark.parametrize("name", ["muse", "unicorn"])
def test_a_counter_that_starts_over_leaves_the_loss_to_the_stamps(name):
    sent = replace(HEADSETS[name], losses=((10, 2000),)).send()
    (at,) = sent.gaps
    sent.counts[at:] -= sent.counts[at]
    for gaps in both_ways(sent, HEADSETS[name].rate, name):
        assert gaps == pytest.approx(sent.gaps, abs=2)


def test_a_leap_in_every_round_is_no_loss():
    times, counts = np.arange(5000) / 250, np.resize([*range(128), 230.0], 5000)
    in_a_file, live = both_ways(Sent(times, counts, times, {}), 250, "cyton")
    assert in_a_file == {}
    assert max(live, default=0) < 2 * 129


@settings(examples, max_examples=100)
@given(st.lists(st.tuples(st.integers(1, 300), st.sampled_from([0, 0.004, 0.004, 0.001, 0.3, 7, -0.1, -3]))), seeds)
def test_any_stamps_and_numbers_keep_every_sample(runs, seed):
    rng = np.random.default_rng(seed)
    steps = np.concatenate([[0.0], *([step] + [rng.choice([0.004, step])] * (n - 1) for n, step in runs)])
    stamps, counts = np.cumsum(steps), np.cumsum(rng.choice([1, 0, 90], len(steps), p=[0.98, 0.01, 0.01])) % 256.0
    name = rng.choice(["cyton", "muse", "ganglion"])
    profile = shipped_profiles()[name]
    counts = np.repeat(counts, profile.counter_samples)[: len(stamps)] * (seed % 2)
    gaps = stream_timing(stamps, counts, 250, profile).gaps
    assert all(0 < index < len(stamps) and lost >= 0 for index, lost in gaps.items())
    steady = np.arange(1, 1000) / 250
    stamps, counts = np.append(stamps, stamps[-1] + steady), np.append(counts, 0 * steady)
    live, _ = Sent(stamps, counts, np.arange(len(stamps)) / 250, {}).receive(250, profile_counter(profile, 0))
    assert min(live.values(), default=0) >= 0


def test_a_counter_in_steps_of_two():
    counts = np.array([250.0, 252, 254, 0, 6, 8])
    assert PacketCounter(0, 2).breaks(counts).tolist() == [-1, -1, -1, -1, 2, -1]


def test_the_offset_to_another_clock_follows_a_sleep_and_ignores_jitter():
    other = iter([100.0, 100.0002, 3700.0])
    offset = ClockOffset(lambda: next(other), lambda: 0.0)
    assert [float(offset), float(offset)] == [100, 3700]
