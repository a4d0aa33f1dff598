"""Conductivity from a mapped water table."""
