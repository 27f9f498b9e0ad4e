"""The direct method, for models of a few parameters."""
