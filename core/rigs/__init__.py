"""The numerics of armatures: channels, matrices, matching skeletons, and solving controls."""
