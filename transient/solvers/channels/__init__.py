"""Open channels: the Saint-Venant equations by finite volumes."""
