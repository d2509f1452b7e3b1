"""The chest's tiles to a breathing wave, its breaths and their rate. Begin with estimator.py.

These words mean the same in every file:

- A *tile* is a small square of the picture whose motion is measured.
- A *channel* is one axis of one tile. Arrays hold all the rightward ones, then the downward ones.
- A *grid point* is one of 25 evenly spaced moments in each second.
- An *increment* is the motion from one grid point to the next. A *displacement* is their sum.
- A *change* is the difference in displacement over most of the fastest breath (`Band.changes`).
- A *pattern* says how far each channel moves in a breath. Projecting on it gives the *wave*.
- A *half-cycle* is one rise or fall of the wave. Its *budget* is the size that all other causes
  could give it, and its *score* is its size over that budget.
- A *breath* is a half-cycle that breathes in, and is part of a run that count.py has counted. It is
  *clear* if it scores 1 or more, and otherwise *faint*. Only a clear one resets the apnea clock.
- A pattern is *known* once breaths have been counted on it. Until then it is *new*.
- *Coherence* is the share of a signal's power that follows another signal, from 0 to 1.
"""
