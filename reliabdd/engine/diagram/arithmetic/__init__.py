"""The value of one diagram in each arithmetic: floats, derivatives, exact rings, residues and min-plus."""
