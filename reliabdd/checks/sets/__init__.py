"""Methods that start from a plain list of the minimal paths and cuts."""
