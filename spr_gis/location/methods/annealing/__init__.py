"""Good plans in seconds, by simulated annealing. Nothing here proves anything."""
