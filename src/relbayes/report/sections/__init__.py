"""One module for each kind of model. Each has `SECTIONS`, which the page finds by a model's type."""
