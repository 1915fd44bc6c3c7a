"""Random-vibration fatigue of finite-element models.

The names below are the whole public interface. Each is imported on first use, so that starting is quick.
"""

from importlib import import_module
from typing import Any

from fepost.model.common.version import VERSION as __version__

_HOMES = {
    "analyse": "job.run",
    "run": "job.run",
    "Result": "model.result",
    "SNCurve": "model.material.curve",
    "InputError": "model.common.errors",
    "FepostWarning": "model.common.errors",
    "central_moments": "functions.modal",
    "kurtosis_skewness": "functions.modal",
    "critical_plane": "functions.spectral",
    "spectral_moments": "functions.spectral",
    "spectral_damage": "functions.spectral",
    "correction_factor": "functions.spectral",
    "damage_cov": "functions.reliability",
    "failure_probability": "functions.reliability",
    "rainflow": "processing.counting.rainflow",
    "peak_distribution": "functions.peaks",
    "record_damage": "processing.records.interval",
    "run_test": "processing.records.stationarity",
    "simulate": "processing.records.simulation",
}
__all__ = [*_HOMES, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fepost' has no attribute {name!r}")
    return getattr(import_module(f"fepost.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
