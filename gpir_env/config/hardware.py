"""Named sets of sensor and actuator settings, which the key `hardware` switches on."""

import copy
from typing import Any

_SETTINGS: dict[str, dict[str, Any]] = {
    "ideal": {
        "perception": {
            "position_noise": 0.0,
            "speed_noise": 0.0,
            "heading_noise": 0.0,
            "latency": 0.0,
            "miss_probability": 0.0,
            "occlusion": False,
        },
        "tracker": {"lag": 0.0},
    },
    "ordinary": {
        "perception": {"position_noise": 0.3, "speed_noise": 0.5, "latency": 0.2, "miss_probability": 0.1},
        "tracker": {"lag": 0.3},
    },
}


def hardware_settings(layer: dict[str, Any]) -> dict[str, Any]:
    """What the key `hardware` of a layer of settings stands for. Validation refuses an unknown name later."""
    name = layer.get("hardware")
    return copy.deepcopy(_SETTINGS.get(name, {})) if isinstance(name, str) else {}
