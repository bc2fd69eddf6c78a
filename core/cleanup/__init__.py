"""From a rough take to clips for a game: cleaning, looping, mirroring and travel."""
