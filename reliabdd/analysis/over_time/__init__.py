"""Lifetimes, availability and missions."""
