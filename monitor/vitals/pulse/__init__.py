"""The face's colour to a heart rate: remote photoplethysmography (rPPG). Begin with auto.py.

These words mean the same in every file:

- A *cell* is a small square of the picture whose mean colour is measured.
- A *patch* is a weighted mean of cells. A *mix* is a weighted sum of red, green and blue.
- A *signal* is one mix of one patch.
- A *grid point* is one of 25 evenly spaced moments in each second.
- An *increment* is the change from one grid point to the next. For colour and light, it is the
  change of the logarithm.
- The *rates* are the heart rates that are tried, per minute, in even steps (spectrum.py).
- A *phasor* is a signal's complex Fourier sum at one rate.
- An *SNR* is a power over the power of the noise at the same rate.
- A *weight*, from 0 to 1, says how far a phasor may count as evidence of a pulse.
- A *place* is where a pulse shows best: in one of the signals, or in the chest's motion alone.
- Evidence is in *nats*: the natural logarithm of a likelihood ratio.
"""
