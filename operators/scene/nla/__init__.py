"""Tracks, strips and the active action: finding them, and arranging them."""
