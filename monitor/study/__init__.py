"""Looking at recordings: rows, plots, evaluation and tuning."""
