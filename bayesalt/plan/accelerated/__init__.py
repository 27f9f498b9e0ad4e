"""The design of accelerated life tests."""
