"""Diagrams of formulas whose gates share inputs: variable orders, their race, and the `dd` package."""
