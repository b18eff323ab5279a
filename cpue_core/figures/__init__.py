"""Every chart and map, each defined once."""
