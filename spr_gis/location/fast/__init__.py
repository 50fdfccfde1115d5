"""Exact methods that are quicker than the plain model, and are tested against it.

Start at `uncapacitated` or `capacitated` for the cheapest plan, and at `set_cover` for the shortest radius.
"""
