"""Paths and travel times of the water, forward and backward."""
