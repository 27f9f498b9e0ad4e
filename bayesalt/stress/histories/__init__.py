"""Conditions that change with time, in the likelihood and in predictions."""
