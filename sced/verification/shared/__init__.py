"""What the proofs of all markets share: flows, limits, prices and reserves."""
