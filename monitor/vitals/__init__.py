"""Samples to Observations. No I/O and no clock. Begin with bed.py."""
