"""From CSV and Excel files, as people save them, to checked tables."""
