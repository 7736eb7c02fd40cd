"""The NUTS backend: all code that runs PyMC, PyTensor and nutpie, which are imported only when needed.

Start with `model_graph.py`, which separates a block's arithmetic from its data. Then follow these steps:

1. `pymc_model` builds a PyMC model from that graph, using the array namespace in `symbols` and the
   operations in `kernel_ops`. `to_pymc` stops here.
2. `compiled` compiles its log density once for each form of model, and `native` wraps that as a C function.
3. `nuts_chains` runs nutpie's chains on it, for `samplers/nuts.py`.

Only `nutpie_adapter` and `pytensor_adapter` use those libraries' private parts.
"""
