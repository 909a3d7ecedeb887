"""The model in a user's hands: as a named Pyomo model to read, to extend, to write or to give to another solver."""
