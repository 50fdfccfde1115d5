"""Inputs held against each other, after they are read and before anything is solved."""
