"""Readings to alarm states, and the bedside outputs."""
