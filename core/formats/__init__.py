"""Reading and writing motion capture files."""
