"""From a camera's observations to alarms, and from alarms to the bedside outputs.

The path of an apnea, with the file that takes each step:

1. Once a second, the camera's process sends an `Observation` of a bed. It holds the times of
   breaths and of movements, and no verdict. The supervisor hands it to the bed's `Watch`
   (`supervisor/cameras.py`, `ward/bed.py`, `watch.py`).
2. The `ApneaClock` counts the seconds since the last clear breath. It leaves out those in which the
   infant moved (`clock.py`).
3. The `ApneaRule` raises an apnea when the clock reaches the apnea time, 20 s by default, or 10 s
   during a bradycardia (`apnea.py`). Only breaths end it (`recovery.py`).
4. Twenty times a second, `Bed.tick` asks `Watch.cover` for the conditions that are true now. Each
   is a `Finding`, and an apnea's has high priority (`ward/bed.py`, `watch.py`, `cover.py`).
5. The bed's `Board` makes an `Alarm` of each new condition. An apnea's alarm sounds until a nurse
   acknowledges it, even if breathing has returned (`board.py`).
6. The supervisor's loop shows all boards to the `Panel`. That gives each speaker a `Signal` with
   the highest priority that is sounding among its beds (`supervisor/loop.py`, `outputs/panel.py`).
7. The speaker's own thread plays the tone of that priority, over and over, until the signal changes
   (`outputs/worker.py`, `outputs/speaker.py`, `tones.py`).

Every other alarm joins this path at step 4. Only `outputs/` does I/O or reads a clock.

A name that ends in `_s` is a duration or a time, in seconds. A condition "stands" from when it is
raised until it ends. A rate is "blank" when there is too little evidence to show it.
"""
