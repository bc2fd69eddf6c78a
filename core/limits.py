"""From where a result's feet look wrong, for a person's size."""

POOR_SLIP = 0.15  # m/s: about five times that of a captured walk
POOR_DEPTH = 0.02  # m
