"""YAML to validated settings, and the age profiles."""
