"""Lines to a graph, places attached to it, and the distances and routes between them."""
