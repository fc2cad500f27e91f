"""The search for the best design that meets a case's limits: `transient optimise`."""

__all__: list[str] = []
