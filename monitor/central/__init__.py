"""The processes through which a node and its station talk, by way of a broker."""
