"""Samples to Readings. No I/O and no clock."""
