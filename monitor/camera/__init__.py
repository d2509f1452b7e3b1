"""The process that watches one camera, and the fork server that starts it."""
