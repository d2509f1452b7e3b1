"""Cotwatch: heart rate, breathing and apnea of newborns from cheap cameras.

These names are the Python API. They are imported on first use, which keeps the command quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from monitor.config.load import load_config
    from monitor.config.watch import WatchSettings
    from monitor.errors import InputError
    from monitor.geometry import Region
    from monitor.pipeline.bed_monitor import BedMonitor
    from monitor.pipeline.measurements import Measurements, measure
    from monitor.pipeline.recording import analyze
    from monitor.video.frame import Frame
    from monitor.vitals.reading import Reading

__all__ = [
    "BedMonitor",
    "Frame",
    "InputError",
    "Measurements",
    "Reading",
    "Region",
    "WatchSettings",
    "analyze",
    "load_config",
    "measure",
]

_HOMES = {
    "BedMonitor": "pipeline.bed_monitor",
    "Frame": "video.frame",
    "InputError": "errors",
    "Measurements": "pipeline.measurements",
    "Reading": "vitals.reading",
    "Region": "geometry",
    "WatchSettings": "config.watch",
    "analyze": "pipeline.recording",
    "load_config": "config.load",
    "measure": "pipeline.measurements",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"monitor.{_HOMES[name]}"), name)
