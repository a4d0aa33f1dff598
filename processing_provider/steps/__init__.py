"""What several algorithms share: their parameters in `forms`, and their work in the other modules."""
