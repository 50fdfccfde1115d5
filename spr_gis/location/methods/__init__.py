"""How it is found. Start at `cheapest` for the least cost, and at `radius` for the shortest response."""
