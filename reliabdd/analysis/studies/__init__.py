"""The standard studies: safety functions, generation adequacy and event trees."""
