"""Lifetime and first-passage laws, and the likelihood that every lifetime model shares."""
