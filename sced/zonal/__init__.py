"""History: the zonal market that ERCOT ran before December 2010, as Market Bulletin 30 describes it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # the names in __init__.pyi
