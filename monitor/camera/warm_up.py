"""Compiles or loads all the analysis's loops now, so that no camera's first frame waits for it."""

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.geometry import Region
from monitor.pipeline.bed_monitor import BedMonitor
from monitor.video.frame import Frame


def warm_up() -> None:
    bed = BedMonitor(WatchSettings(), Region(0, 0, 32, 32), Region(32, 0, 32, 32))
    plane = np.full((240, 320), 128, np.uint8)
    for number in range(30):
        bed.feed(Frame(number / 25, plane, plane, plane))


if __name__ == "__main__":
    warm_up()
