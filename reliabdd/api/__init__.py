"""The front: what users make and hold. Each call checks its arguments, and hands them to one function."""
