"""reliabdd's own JSON format, which holds any system whole. docs/formats.md describes it."""
