"""Frames to Samples. No I/O and no clock."""
