"""What a ward costs: `python -m benchmarks.ward`. docs/performance.md gives the method."""
