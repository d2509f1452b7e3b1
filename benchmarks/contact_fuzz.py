"""Fuzzes the contact monitors' parsers: python -m benchmarks.contact_fuzz [--seconds 120]"""

import argparse
import random
import time
from functools import partial

from tests.rig.fuzzing import try_hl7, try_serial
from tests.rig.monitors import FORMATS

TRIALS = {name: partial(try_serial, name) for name in FORMATS} | {"hl7": try_hl7}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="for each format")
    parser.add_argument("--format", choices=TRIALS, action="append")
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    for name in asked.format or TRIALS:
        rng, count, until_s = random.Random(asked.seed), 0, time.monotonic() + asked.seconds
        while time.monotonic() < until_s:
            TRIALS[name](rng)
            count += 1
        print(f"{name}: {count:,} trials, and no failure", flush=True)


if __name__ == "__main__":
    main()
