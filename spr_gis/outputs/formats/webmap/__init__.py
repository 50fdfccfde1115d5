"""The interactive map: one page that asks nothing of the network."""
