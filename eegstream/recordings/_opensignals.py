"""The text files of OpenSignals, for BITalino and biosignalsplux. A line of JSON describes their columns."""

import json
import re
from typing import Any

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream.intake._columns import DOUBTFUL, Column
from eegstream.intake._profiles import shipped_profiles
from eegstream.recordings._dialect import Dialect
from eegstream.recordings._table import Table


def is_opensignals(table: Table) -> bool:
    return "opensignals text file" in table.preamble.lower() and "nseq" in table.preamble.lower()


def opensignals(table: Table) -> Dialect:
    try:
        devices = sorted(_devices(table), key=lambda device: device.get("position", 0))
        values, columns, sensors = table.first_values(), list[Column](), list[str]()
        for number, device in enumerate(devices, 1):
            sensors += device["sensor"]
            prefix = f"{number}-" * (len(devices) > 1)
            columns += _columns(device, values[len(columns) :], prefix)
        rate = float(devices[0]["sampling rate"])
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise EegstreamError(
            f"{table.origin} is from OpenSignals, but its line about the columns is damaged or does not fit them. "
            "Use the original file."
        ) from error
    if all(column.type != "EEG" for column in columns):  # an input is RAW unless a sensor was chosen for it
        columns = [Column(c.label, "", "EEG", is_input=True) if c.type == DOUBTFUL else c for c in columns]
    if all(column.type != "EEG" for column in columns):
        raise EegstreamError(
            f"{table.origin} has no EEG: its sensors are {', '.join(map(str, sensors))}. "
            "In OpenSignals, set the input's sensor to EEG."
        )
    profile = shipped_profiles()["bitalino"]
    return Dialect("opensignals", columns, None, 0, rate, profile)


def _devices(table: Table) -> list[dict[str, Any]]:
    line = next((line for line in table.lines_above if "nseq" in line.lower()), "")
    if re.match(r'\W*"#', line):  # a spreadsheet has quoted it
        line = line.replace('""', '"')
    return list(json.loads(line[line.index("{") : line.rindex("}") + 1]).values())


def _columns(device: dict[str, Any], values: FloatArray, prefix: str) -> list[Column]:
    """The counter and the digital pins come first. The lists of sensors and of resolutions end with the inputs."""
    titles, sensors = device["column"], device["sensor"]
    first = len(titles) - len(sensors)
    columns = [Column(type="other")] * first
    for i, sensor in enumerate(map(str.upper, sensors), first):
        label, is_whole = prefix + titles[i], np.all(values[i] == values[i].round())
        if not sensor.startswith("EEG"):
            columns.append(Column(label, type=DOUBTFUL) if sensor == "RAW" else Column(type="other"))
        elif device.get("convertedValues") or not is_whole:
            columns.append(Column(label, "uV", "EEG", is_input=True))
        else:
            bits = device["resolution"][i - len(titles)]
            columns.append(Column(label, "", "EEG", _span(device, sensor) / 2 ** min(bits, 32), is_input=True))
    return columns


def _span(device: dict[str, Any], sensor: str) -> float:
    """The microvolts that the converter spans: its supply voltage over the sensor's gain."""
    kind = device.get("device", "").upper()
    return (3.3e6 if "BIT" in kind + sensor else 3e6) / (41782 if "REV" in kind + sensor else 40000)
