"""pandapower's JSON, read as its DC OPF reads a network."""
