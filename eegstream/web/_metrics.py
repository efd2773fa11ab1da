"""Prometheus figures, read from the headsets when they are asked for."""

from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from eegstream.live._headset import Headset
from eegstream.live._service import Service


class _Collector:
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        headsets, hub = self._service.headsets.values(), self._service.hub
        figures: list[tuple[type[CounterMetricFamily | GaugeMetricFamily], str, str, Callable[[Headset], float | None]]]
        figures = [
            (CounterMetricFamily, "samples", "Samples delivered by the source.", lambda h: h.connection.samples),
            (CounterMetricFamily, "lost_samples", "Samples known to be lost.", lambda h: h.connection.lost_samples),
            (
                CounterMetricFamily,
                "reconnections",
                "Returns after a stall or loss.",
                lambda h: h.connection.reconnections,
            ),
            (CounterMetricFamily, "hops", "State messages published.", lambda h: h.publisher.published),
            (CounterMetricFamily, "skipped_hops", "Windows skipped under overload.", lambda h: h.skipped_hops),
            (CounterMetricFamily, "dropped_messages", "Dropped for slow clients.", lambda h: hub.dropped[h.name]),
            (GaugeMetricFamily, "measured_rate_hertz", "Samples a second.", lambda h: h.connection.measured_rate),
            (GaugeMetricFamily, "streaming", "1 while samples arrive.", lambda h: h.link == "streaming"),
        ]
        for kind, name, description, read in figures:
            family = kind(f"eegstream_{name}", description, labels=["headset"])
            for headset in headsets:
                if (value := read(headset)) is not None:
                    family.add_metric([headset.name], float(value))
            yield family
        stages = CounterMetricFamily(
            "eegstream_stage_seconds", "Time spent in each stage.", labels=["headset", "stage"]
        )
        for headset in headsets:
            for stage, seconds in list(headset.engine.stage_seconds.items()) if headset.engine else ():
                stages.add_metric([headset.name, stage], seconds)
        yield stages
        yield GaugeMetricFamily("eegstream_websocket_clients", "Connected clients.", hub.clients)


def metrics_registry(service: Service) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Collector(service))
    ProcessCollector(registry=registry)
    return registry
