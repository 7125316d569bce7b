"""What the passes over a compiled system mean."""
