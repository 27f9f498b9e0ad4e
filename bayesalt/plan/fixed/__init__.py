"""Demonstration tests of a fixed size."""
