"""The web process: the ward page, the API and the metrics."""
