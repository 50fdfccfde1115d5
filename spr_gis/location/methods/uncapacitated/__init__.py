"""The median in which every point may use its cheapest open site."""
