"""Planning for units in service."""
