"""One station under many beds: python -m benchmarks.station"""
