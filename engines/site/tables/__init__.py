"""From files and frames to checked features and schedules."""
