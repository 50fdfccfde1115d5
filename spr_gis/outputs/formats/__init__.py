"""How findings are stored: one module for each file format."""
