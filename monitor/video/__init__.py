"""Files and cameras to Frames."""
