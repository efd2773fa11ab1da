"""The synchronous core, for tests and benchmarks that hold plain chunks and arrays."""

from eegstream.engine._batches import judge
from eegstream.engine._windows import batches
from eegstream.gate._quality import RawWindow, assess


def steps_of(engine, chunks):
    windows = (window for chunk in chunks for window in engine.windows(chunk))
    return [step for batch in batches(windows) for step in judge([(engine, window) for window in batch])]


def results_of(engine, chunks):
    return [step.result for step in steps_of(engine, chunks)]


def assessed(window, sample_rate, rails=None, **options):
    return assess([RawWindow(window)], sample_rate, rails, **options)[0]


def adapted(frontend, window):
    """For a window of the front end's own channels and rate."""
    return frontend.own_adapter(assessed(window, frontend.sample_rate))
