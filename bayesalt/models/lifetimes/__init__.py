"""Models of lives, under stresses, covariates and profiles."""
