"""What is asked of a system, resolved once. It is the only way from a call to the values."""
