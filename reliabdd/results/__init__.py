"""The types that analyses return, and how they show themselves. All are exported from `reliabdd`."""
