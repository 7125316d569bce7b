"""What the user described, validated: structures, networks, values and lifetimes."""
