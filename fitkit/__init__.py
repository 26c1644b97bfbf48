"""Knudsen diffusivity and adsorption from porous-silicon sensor transients."""

import lazy_loader

__version__ = "0.2.0"

# __init__.pyi lists the public names. Each loads on first use, so `fitkit --help` waits for none.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
