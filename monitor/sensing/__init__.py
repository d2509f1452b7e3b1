"""Frames to Samples: skin colour, phase motion, frame differences and the background.

Start at sensor.py. sample.py says what comes out, and parameters.py holds the tuned numbers.

Three words are used throughout. The *view* is the part of the picture around one bed, shrunk.
*Cells* are small squares of it, in which brightness, colour and change are measured. *Tiles* are
larger ones, in which motion is measured.
"""
