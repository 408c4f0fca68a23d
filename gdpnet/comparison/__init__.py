"""Comparing reformulations of any GDP model."""
