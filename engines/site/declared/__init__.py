"""Every property, field, layer and boundary kind, declared once."""
