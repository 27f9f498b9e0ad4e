"""What every model is made of: its specification, and the PyMC model built from that."""
