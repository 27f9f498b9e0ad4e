"""The methods for models with groups."""
