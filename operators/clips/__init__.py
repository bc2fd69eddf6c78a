"""Operators that make one clip out of another."""
