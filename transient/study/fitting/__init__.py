"""Finding the values of a case that make its run match measured pressures."""

__all__: list[str] = []
