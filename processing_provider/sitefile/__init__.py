"""A site's GeoPackage: its tables, forms and styles, and how it comes into a project and its dialogs."""
