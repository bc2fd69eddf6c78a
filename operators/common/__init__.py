"""What every operator is made of. Nothing here knows a feature, or reads animation."""
