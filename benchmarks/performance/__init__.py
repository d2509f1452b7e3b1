"""What a ward costs: `python -m benchmarks.performance`. docs/performance.md gives the method."""
