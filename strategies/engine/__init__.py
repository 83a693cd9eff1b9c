"""What every strategy stands on: the search, plans, the registry and messages between workers."""
