"""The one rule for all readers: what columns and attributes mean, their units, and what is said of the rest."""
