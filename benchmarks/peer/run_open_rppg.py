"""Runs open-rppg 0.1.1 on face crops. It runs in that package's environment, without Cotwatch.

    python run_open_rppg.py CROPS.npz ...

Each file holds `crops: (frames, height, width, 3)` in 8-bit RGB, and `times_s: (frames,)`.
A JSON file is written beside it, with a row `[second, rate_per_min, quality]` for each second
from the tenth: under "widened" for the wide band, and under "shipped" for the package's own.
"""

import json
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import rppg
from rppg import main as inside

WINDOW_S = 10
LOW_HZ = 0.5
"""30 a minute, as shipped."""
HIGH_HZ = 5.0
"""300 a minute. The package stops at 180."""


def widened(fps: float):
    """A context in which the four steps that limit the rate, none of them a setting, allow more."""
    find_peaks = inside.find_peaks

    def find_close_peaks(wave, **options):
        return find_peaks(wave, **options | {"distance": fps / HIGH_HZ})

    return patch.multiple(
        inside,
        bandpass_filter=partial(inside.bandpass_filter, lowcut=LOW_HZ, highcut=HIGH_HZ),
        # It scales the wave beat by beat, and takes beats to be at least 0.25 s apart.
        find_peaks=find_close_peaks,
        get_hr=partial(inside.get_hr, min=60 * LOW_HZ, max=60 * HIGH_HZ),
        SQI=partial(inside.SQI, min_freq=LOW_HZ, max_freq=HIGH_HZ),
    )


def feed(model: rppg.Model, crops: np.ndarray, times_s: np.ndarray) -> None:
    """The package repeats or skips frames by their times, to give its network 30 a second."""
    with model:
        for crop, time_s in zip(crops, times_s, strict=True):
            model.update_face(crop, float(time_s))
    # Its thread prints an error and ends, without raising it here.
    if model.n_signal != model.n_frame:
        raise SystemExit(f"open-rppg stopped after {model.n_signal} of {model.n_frame} frames.")


def each_second(model: rppg.Model) -> list[tuple[int, float | None, float]]:
    """Causal, since the network is recurrent and each window of its wave is filtered alone."""
    rows = []
    # The last frame may begin a little before the second that it completes.
    for second in range(WINDOW_S, int(model.now + 0.1) + 1):
        result = model.hr(second - WINDOW_S, second, return_hrv=False)
        rate_per_min = None if result["hr"] is None else float(result["hr"])
        rows.append((second, rate_per_min, float(result["SQI"] or 0)))
    return rows


def main() -> None:
    model = rppg.Model()
    first_state = model.state
    for path in map(Path, sys.argv[1:]):
        # The package would carry the network's memory from one film into the next.
        model.state = first_state
        with np.load(path) as film:
            feed(model, film["crops"], film["times_s"])
        found = {"shipped": each_second(model)}
        with widened(model.fps):
            found["widened"] = each_second(model)
        path.with_suffix(".part").write_text(json.dumps(found))
        path.with_suffix(".part").rename(path.with_suffix(".json"))


if __name__ == "__main__":
    main()
