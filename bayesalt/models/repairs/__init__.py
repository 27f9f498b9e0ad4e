"""Models of repairable systems, whose failures come at a rate that changes with age."""
