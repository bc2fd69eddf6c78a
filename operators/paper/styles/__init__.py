"""A module for each style, with `start`, which adds its handles, and `again`, which reads them."""
