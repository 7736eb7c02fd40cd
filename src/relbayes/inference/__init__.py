"""From a model to a posterior, and from a posterior to estimates."""
