"""Cases: reading, units and validation."""
