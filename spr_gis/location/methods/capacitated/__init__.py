"""The median with limits on stock, or a coverage above 1."""
