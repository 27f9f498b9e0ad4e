"""Bundled tables to try, each with its form filled in."""

from __future__ import annotations

from dataclasses import dataclass

from bayesalt.app.forms.asking import at_field
from bayesalt.app.forms.fields import code


@dataclass(frozen=True)
class Example:
    subject: str
    title: str
    dataset: str
    typed: dict[str, str]

    @property
    def values(self) -> dict[str, list[str]]:
        return {name: [text] for name, text in {"title": self.title, **self.typed}.items()}


_FATIGUE = code({"kind": "fatigue", "stress": "amplitude_mpa", "curve": "random_limit"})
EXAMPLES = {
    "lives": Example(
        "Lives",
        "Pumps on a life test (simulated)",
        "pump_modes_simulated",
        {"reliability": "90 %", "time": "500"},
    ),
    "accelerated": Example(
        "Accelerated test",
        "Modules in damp heat (simulated)",
        "humidity_simulated",
        {
            "model": code({"distribution": "lognormal"}),
            at_field("temperature_c"): "55",
            at_field("humidity_pct"): "70",
            "reliability": "95 %",
            "time": "20000",
        },
    ),
    "fatigue": Example(
        "Fatigue",
        "Coupons near their fatigue limit (simulated)",
        "coupons_simulated",
        {"model": _FATIGUE, at_field("amplitude_mpa"): "275", "reliability": "99 %", "time": "2e6"},
    ),
    "degradation": Example(
        "Degradation",
        "Sliding wear of pins (simulated)",
        "pins_simulated",
        {
            "draws": "1000",
            "threshold": "30",
            at_field("load_n"): "10",
            "reliability": "90 %",
            "time": "3000",
        },
    ),
    "designs": Example(
        "Two designs",
        "An old hinge and a new one (simulated)",
        "hinges_simulated",
        {at_field("design"): code("new"), "reliability": "90 %", "time": "400"},
    ),
    "warranty": Example(
        "Warranty",
        "Returns of pumps by month (simulated)",
        "pump_returns_simulated",
        {"read-warranty": "24", "shipments": "400", "cost": "180"},
    ),
    "repairs": Example(
        "Repairs",
        "Growth test of a prototype (simulated)",
        "prototype_simulated",
        {"mtbf": "35", "target": "80"},
    ),
}
