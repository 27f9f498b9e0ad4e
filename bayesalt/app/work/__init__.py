"""Runs, and the processes that do them."""
