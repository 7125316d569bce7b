"""The arguments and the names that users give, and the checks of them."""
