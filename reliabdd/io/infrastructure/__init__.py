"""The formats in which real networks are published: backbones, power grids and water networks."""
