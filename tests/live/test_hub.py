import asyncio
import json
import os
import socket

from prometheus_client.parser import text_string_to_metric_families

from eegstream.live._hub import Hub, frame
from rigs.process import Server, receive, states_until


def test_a_client_that_stops_reading_loses_the_oldest_and_delays_no_one():
    async def flood():
        hub, ends = Hub(), []
        for _ in range(2):
            sockets = socket.socketpair()
            for end, option in zip(sockets, (socket.SO_SNDBUF, socket.SO_RCVBUF), strict=True):
                end.setsockopt(socket.SOL_SOCKET, option, 1 << 16)  # Windows' pair is TCP, whose buffers would grow
            pair = [await asyncio.open_connection(sock=end) for end in sockets]
            hub.subscribe(["raw"], ["h"], pair[0][1].transport)
            ends.append(pair)
        (_, (stalled, _)), (_, (reading, _)) = ends

        async def publish(number):
            hub.publish("raw", "h", {"padding": "x" * 10_000, "seq": number})
            await reading.readuntil(b'"seq":%d}' % number)

        for number in range(1000):
            await publish(number)
        dropped, received = hub.dropped["h"], b""
        for number in range(1000, 1100):
            await publish(number)
            received += await stalled.read(1 << 20)
        for _, writer in (end for pair in ends for end in pair):
            writer.transport.abort()
        await asyncio.sleep(0)
        return dropped, received

    dropped, received = asyncio.run(flood())
    assert dropped > (700 if os.name == "nt" else 800)  # a TCP pair buffers more
    assert b'"seq":500}' not in received
    assert b'"seq":999}' in received


def test_each_headset_has_its_own_model_messages_and_metrics(model_file):
    devices = ["--device", "a=simulator:speed=4", "--device", "b=simulator:speed=4,channels=1", "--no-lsl"]
    with Server(*devices, "--model", f"a={model_file}") as server:
        for name, calibrated in (("a", True), ("b", False)):
            with server.websocket(f"headset={name}") as client:
                assert list(receive(client)["headsets"]) == [name]
                states = states_until(client, lambda state: state["valid"])
                assert {(state["headset"], state["calibrated"]) for state in states} == {(name, calibrated)}
        figures = {
            (sample.name.removeprefix("eegstream_"), *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(server.http.get("/metrics").text)
            for sample in family.samples
        }
    assert figures["samples_total", "a"] >= 1024
    assert all(
        figures["stage_seconds_total", "a", stage] > 0 for stage in ("quality", "denoise", "features", "classify")
    )
    assert [figures[f"{name}_total", "b"] for name in ("lost_samples", "reconnections", "dropped_messages")] == [
        0,
        0,
        0,
    ]
    assert ("skipped_hops_total", "b") in figures


def test_a_frame_is_json_whatever_it_holds():
    for message in ({"name": 'Zo\u00eb "<b>', "small": 1e-7}, {"file": "\udcff.xdf"}):
        assert json.loads(frame(message)[2:].decode()) == message
    assert frame({"value": float("nan")})[2:] == b'{"value":null}'
