"""The structure function as gates, and the ways to write one down."""
