"""Frames to Samples: skin colour, phase motion, frame differences and the background."""
