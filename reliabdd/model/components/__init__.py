"""The components of a system, with their values, levels, crews and common causes."""
