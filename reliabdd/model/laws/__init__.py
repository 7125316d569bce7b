"""A component's probability over time: lifetimes, standby, time reserves and formulas of the mission time."""
