"""Diagrams of formulas whose gates share inputs: variable orders, their race, and the `dd` package."""

from typing import TYPE_CHECKING

from reliabdd.old_pickles import moved_names

if not TYPE_CHECKING:
    __getattr__ = moved_names(__name__)
