"""Compiles or loads all of sensing's loops now, so that no camera's first frame waits for it."""

import numpy as np

from monitor.region import Region
from monitor.sensing.sensor import BedSensor, Needs
from monitor.video.frame import Frame


def warm_up() -> None:
    sensor = BedSensor((320, 240), Region(0, 0, 32, 32), Region(32, 0, 32, 32), [], Needs())
    plane = np.full((240, 320), 128, np.uint8)
    for number in range(4):
        sensor.feed(Frame(number / 25, plane, plane, plane))


if __name__ == "__main__":
    warm_up()
