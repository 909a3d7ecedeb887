"""The cap laboratory: derive a shadow price cap, test it, and track irresolvable constraints."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # the names in __init__.pyi
