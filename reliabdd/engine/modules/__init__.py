"""A compiled system: a tree of independent modules, the protocol that they follow, and the plain kinds of module."""
