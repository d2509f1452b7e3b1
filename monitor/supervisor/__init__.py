"""The process that the bedside alarm depends on, and its side of each child.

`start.py` starts it, and `loop.py` is what it then does twenty times a second.
"""
