"""Networks that share a few components with something outside them, solved for each state of those components."""
