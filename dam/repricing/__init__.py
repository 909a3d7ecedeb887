"""ERCOT's prices rebuilt from its network model and its shadow prices, with no clearing."""
