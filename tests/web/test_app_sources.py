"""The real service, reading ThinkGear Connector and a Muse app."""

from rigs.connector import SCANNING, Connector, raw_lines, status_line
from rigs.muse_app import free_udp_port, message, phone, streaming
from rigs.process import Server, states_until, wait_for
from rigs.signals import simulate


def test_both_are_served_with_their_contact_and_come_back():
    signal, _ = simulate(90, seed=1, rate=220)
    counts = (simulate(8, seed=2, rate=512)[0][0] / 0.22).round()
    seconds = b"".join(raw_lines(second) + status_line(0, 61) for second in counts.reshape(-1, 512))
    port = free_udp_port()
    with (
        Connector() as connector,
        phone(port) as send,
        Server("--device", f"sky={connector.device}", "--device", f"muse=osc:{port}", "--no-lsl") as server,
        streaming(send, signal + 850, 220),
    ):
        with server.websocket("headset=sky") as client:
            for _ in range(2):
                connector.accept()
                connector.send(SCANNING)
                wait_for(lambda: "found no headset" in (server.status("sky")["detail"] or ""))
                connector.send(seconds)
                states_until(client, lambda state: state["valid"])
                wait_for(lambda: server.status("sky")["device_values"].get("attention") == 61)
                connector.hang_up()
                states_until(client, lambda state: state["reason"] == "disconnected")
        assert server.status("sky")["reconnections"] == 1

        with server.websocket("headset=muse") as client:
            states_until(client, lambda state: state["valid"])
            assert server.status("muse")["sample_rate"] == 220
            send(message("/muse/elements/horseshoe", 1.0, 4.0, 2.0, 1.0))
            wait_for(lambda: server.status("muse")["contact"]["AF7"]["fault"] == "no_contact")
            assert server.status("muse")["contact"]["AF8"]["fault"] is None
            send(message("/muse/elements/touching_forehead", 0))
            states_until(client, lambda state: state["reason"] == "no_contact")
