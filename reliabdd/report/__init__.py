"""The page to hand on."""
