"""Networks between a file and a system: as a reader gives them, finished by the options, and ready to write."""
