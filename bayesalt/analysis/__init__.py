"""Further questions put to a fit: factors, missions, remaining life and simulation."""
