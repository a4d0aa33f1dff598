"""Numbers, units, dates and times, as people write them."""
