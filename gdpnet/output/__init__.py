"""Writing any result or study out: as figures, an HTML report or data."""
