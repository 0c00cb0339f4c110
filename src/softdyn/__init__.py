"""From molecular dynamics to a fitted, time-reversible model of glassy dynamics.

Arrays are NumPy's, in the caller's particle order. Types count from 0, which is A, the species analysed.
MD is in Lennard-Jones units of the AA interaction. A ``box`` is anything that ``freud.Box.from_box`` takes.
"""

import lazy_loader

__version__ = "0.5.0"

# The interface is listed in __init__.pyi. A name is imported on first use, so that commands start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
