"""Sensing, vitals and the watch joined up: for one bed's frames, and for a whole recording."""
