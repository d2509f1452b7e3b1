"""The chest's tiles to a breathing wave, its breaths and their rate."""
