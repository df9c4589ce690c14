"""Sources beyond a plain model: groups, clusters, conditions, and steps added to any source."""
