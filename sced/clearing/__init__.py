"""What every market shares: its parts, the bridge to the solver, pricing, and results."""
