"""Lifetimes made from other lifetimes."""
