"""From a description to a tree of diagrams: reductions, modules, orders and builders."""
