"""Arrays to a plan: the location model and the methods that solve it."""
