"""From a power flow, which has no offers, to a market. All that is added here is invented, and the case says so."""
