"""The process that the bedside alarm depends on, and its side of each child."""
