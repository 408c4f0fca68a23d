"""Batch networks: many periods, with tanks and processing times between them."""
