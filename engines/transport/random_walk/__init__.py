"""Transport by a random walk of particles that carry mass."""
