"""The frontier search, which builds a core's diagram or sweeps it for one value, link by link."""
