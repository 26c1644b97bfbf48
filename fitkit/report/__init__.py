"""Figures, tables and documents, made from a result alone.

`Result.report(folder)` writes them all. The functions here draw one figure on your own axes.
"""

import lazy_loader

# On first use, so that a summary in the terminal does not wait for matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
