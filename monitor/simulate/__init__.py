"""The simulated cot. It makes pixels and truth, and shares no code with the estimators."""
