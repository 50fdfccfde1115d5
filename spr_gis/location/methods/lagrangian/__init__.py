"""What the Lagrangian bounds share."""
