"""Arrays in, arrays out: decision diagrams, quadrature and root finding."""
