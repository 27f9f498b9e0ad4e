"""Fatigue lives, at one amplitude or under a spectrum."""
