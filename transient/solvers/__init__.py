"""One run loop, and the solvers that it drives."""

__all__: list[str] = []
