"""A PyMC model's log density, evaluated on NumPy with no compiler."""
