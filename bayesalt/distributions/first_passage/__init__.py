"""The time at which degradation reaches a threshold."""
