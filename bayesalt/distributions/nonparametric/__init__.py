"""Estimates that assume no lifetime law."""
