"""Shipments and warranty returns, read as life data."""
