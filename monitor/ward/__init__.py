"""Beds, stays, standbys and nurses' actions, as pure state: no I/O, and no clock."""
