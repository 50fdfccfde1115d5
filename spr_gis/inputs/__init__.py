"""Files that people bring, turned into checked tables."""
