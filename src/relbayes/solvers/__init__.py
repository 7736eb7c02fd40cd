"""Arrays in, arrays out: decision diagrams, quadrature and root finding."""

import time

LOADED = time.time()
"""Source that changed after this may not be the source that is running."""
