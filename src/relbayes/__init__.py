"""Bayesian reliability engineering, with a credible interval on every metric.

The names in `__init__.pyi` are the public interface. Each is imported at its first use, so that the command
starts at once.
"""

import lazy_loader as _lazy

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
