"""From a built market to its prices: the solving loop, the choice of duals, and ties."""
