"""The published methods, as recipes over shared stages. docs/methods.md says how each differs."""
