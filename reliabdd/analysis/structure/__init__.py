"""What the structure alone says, whatever the values are."""
