"""What a test costs, and whether it is worth running."""
