"""Polynomials and formulas."""
