"""The very first start after installing, for which an empty cache of compiled kernels stands.

With EEGSTREAM_BASELINE set to the folder of another version, that one is measured too.
"""

import contextlib
import os
import tempfile
import time
from pathlib import Path

import httpx

from benchmarks.support import report
from rigs.lsl import confine_lsl
from rigs.process import Server, states_until, wait_for

COMMANDS = {"demo": ["--no-browser"], "serve": ["--device", "simulator"]}
HERE = Path(__file__).parents[1]


def first_start(command, checkout):
    """The seconds until the dashboard answers, what the status then says, and the seconds until the first label."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
        env = {"NUMBA_CACHE_DIR": folder, "XDG_DATA_HOME": folder, "PYTHONPATH": str(checkout)}
        server = Server(*COMMANDS[command], command=command, env=env, cwd=checkout)
        began = time.monotonic()
        cleanup.push(server)  # entering would wait for /healthz

        def answers():
            with contextlib.suppress(httpx.TransportError):
                return server.http.get("/").status_code == 200

        wait_for(answers, 120)
        answered, detail = time.monotonic() - began, server.status()["detail"]
        with server.websocket() as client:
            states_until(client, lambda state: state["valid"])
        return answered, detail, time.monotonic() - began


def main():
    confine_lsl()
    baseline = os.environ.get("EEGSTREAM_BASELINE")
    for command in COMMANDS:
        answered, detail, labelled = first_start(command, HERE)
        figure = f"{answered:.1f} s, and {'says' if detail else 'does not say'} what it waits for"
        report(f"first {command}: the dashboard answers", figure, "3 s", answered <= 3 and bool(detail))
        measure, figure = f"first {command}: the first label", f"{labelled:.1f} s"
        if baseline:
            before = first_start(command, Path(baseline).resolve())[2]
            figure += f", {labelled / before:.0%} of the baseline's {before:.1f} s"
            report(measure, figure, "half", labelled <= before / 2)
        else:
            report(measure, figure)


if __name__ == "__main__":
    main()
