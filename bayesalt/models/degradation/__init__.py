"""The specifications behind the degradation factories."""
