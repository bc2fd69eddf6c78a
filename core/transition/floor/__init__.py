"""Getting down and up again, and moving on the floor."""
