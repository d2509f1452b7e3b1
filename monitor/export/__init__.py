"""History in the forms in which it leaves the ward."""
