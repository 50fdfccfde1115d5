"""Site strategic petroleum reserves, or any emergency stock, on a rail network."""
