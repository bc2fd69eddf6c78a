"""Sets of transition clips, for games."""
