"""Walks through the tree of modules, one for each arithmetic. Values go up, and derivatives come down."""
