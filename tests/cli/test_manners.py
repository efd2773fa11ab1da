import re

import pytest

from eegstream._errors import EegstreamError
from eegstream.sources._spec import make_source
from rigs.process import run


@pytest.mark.parametrize("command", [[], ["serve"], ["predict"]])
def test_h_is_short_for_help(command):
    assert "-h, --help" in run(*command, "-h").stdout


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("COM3", "neurosky:COM3"),
        ("com12,baud=9600", "neurosky:com12,baud=9600"),
        (r"\\.\COM10", r"neurosky:\\.\COM10"),
        ("/dev/ttyUSB0", "neurosky:/dev/ttyUSB0"),
        ("/dev/cu.MindWaveMobile-SerialPo", "neurosky:/dev/cu.MindWaveMobile-SerialPo"),
        ("neurosky /dev/rfcomm0", "neurosky:/dev/rfcomm0"),
        ("play.xdf", "replay:play.xdf"),
        (r"C:\My EEG\play.edf", r"replay:C:\My EEG\play.edf"),
        ("nuerosky:COM4", "neurosky:COM4"),
        ("sim", "simulator"),
        ("simulater:seed=1", "simulator:seed=1"),
        ("MindWave Mobile", "mindwave"),
        ("thinkgear", "thinkgear-connector"),
    ],
)
def test_a_mistaken_device_gets_the_spec_that_was_meant(typed, meant):
    with pytest.raises(EegstreamError, match=f"(mean|write) {re.escape(meant)}[?,.] "):
        make_source(typed)
