"""The median with split supply, paid growth, or limits on groups and outlay."""
