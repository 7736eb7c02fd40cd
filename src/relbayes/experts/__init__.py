"""Expert judgment: eliciting priors, and pooling several of them."""
