"""S-N curves with a fatigue limit."""
