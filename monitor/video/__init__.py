"""Files and cameras to Frames.

A recording is read by file.py or folder.py. A camera's packets come from sources.py, get their
times in clock.py, and are decoded or dropped in live.py.
"""
