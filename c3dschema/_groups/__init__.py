"""A module for each C3D group: its meaning read from a `Document`, and written to a `Draft`."""
