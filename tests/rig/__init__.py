"""Real wards, cameras and hooks on loopback, for the tests and the benchmarks."""
