"""Prints the CPU seconds of vitallens's POS on VIDEO LEFT TOP RIGHT BOTTOM, start-up apart.

It runs in an environment of its own. POS is worked out on this machine; nothing is sent anywhere.
"""

import os
import sys

from vitallens import VitalLens


def cpu_s() -> float:
    """With that of the ffmpeg processes that it decodes in."""
    return sum(os.times()[:4])


video, *box = sys.argv[1:]
method = VitalLens("pos", detect_faces=False, export_to_json=False)
start_s = cpu_s()
(face,) = method(video, faces=list(map(int, box)))
assert face["vitals"]["heart_rate"]["value"]
print(cpu_s() - start_s)
