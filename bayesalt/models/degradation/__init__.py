"""Models of readings that wear toward a threshold."""
