"""Models that are rewritten as Boolean systems of independent components."""
