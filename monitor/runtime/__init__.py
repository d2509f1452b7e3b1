"""The supervisor, its children, their messages, and the files that they keep."""
