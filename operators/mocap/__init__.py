"""Bringing takes and characters in from files."""
