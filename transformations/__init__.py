"""Transformations for any Pyomo GDP model."""
