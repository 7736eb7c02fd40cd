"""Planning demonstration tests and accelerated life tests."""
