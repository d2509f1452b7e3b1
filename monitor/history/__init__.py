"""Episodes, days and reports: the one place that counts what a stay's rows say."""
