"""Benchmarks and long simulations. ``python -m benchmarks`` runs them."""
