"""What every plan is made of: a test, what is known before it, and its answer."""
