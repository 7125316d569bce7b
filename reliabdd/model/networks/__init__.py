"""Networks: their nodes and links, with directions, capacities, hop limits and switchgear."""
