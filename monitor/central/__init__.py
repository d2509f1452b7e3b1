"""A central station and its nodes: the station's state, and their processes at the broker."""
