import pytest

SHORT_PROTOCOL = """
title = "Short"
blocks = 4
rounds = 2
cue_seconds = 0.5
settle_seconds = 1
opening = [{ seconds = 9, text = "Rest.", visual = "cross", baseline = true }]
conditions = [
    { name = "relax", emotion = "relax", seconds = 9, visual = "breath", prompts = ["Breathe."] },
    { name = "fear", emotion = "fear", seconds = 9, unpleasant = true, prompts = ["Footsteps."] },
]
scales = [{ target = "emotion", question = "How did you feel?", low_class = "relax", high_class = "fear" }]
"""


@pytest.fixture
def calibrating(tmp_path):
    """Arguments for a service with a short protocol."""
    (tmp_path / "short.toml").write_text(SHORT_PROTOCOL)
    return ["--protocol", tmp_path / "short.toml", "--data-dir", tmp_path / "data", "--hop", 0.5, "--no-lsl"]
