"""Models of counts: failures in an exposure, or in a number of demands."""
