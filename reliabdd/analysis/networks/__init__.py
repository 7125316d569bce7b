"""The questions that only a network answers."""
