"""The bedside outputs: the one part of the alarms that does I/O."""
