"""Decision diagrams in NumPy arrays, and the node table that builds them by Boolean operations."""
