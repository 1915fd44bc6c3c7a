"""Random-vibration fatigue of finite-element models.

The names below are the whole public interface. Each is imported on first use, so that starting is quick.
"""

from importlib import import_module
from typing import Any

from fepost.model.version import VERSION as __version__

_HOMES = {
    "analyse": "job.run",
    "run": "job.run",
    "Result": "model.result",
    "SNCurve": "model.material",
    "InputError": "model.errors",
    "FepostWarning": "model.errors",
    "central_moments": "processing.functions.modal",
    "kurtosis_skewness": "processing.functions.modal",
    "critical_plane": "processing.functions.spectral",
    "spectral_moments": "processing.functions.spectral",
    "spectral_damage": "processing.functions.spectral",
    "correction_factor": "processing.functions.spectral",
    "damage_cov": "processing.functions.reliability",
    "failure_probability": "processing.functions.reliability",
    "rainflow": "processing.damage.rainflow",
    "peak_distribution": "processing.functions.peaks",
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
