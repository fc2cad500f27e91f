"""What the pipe solvers share: the steady start, and Newton's method on nodes and devices."""

__all__: list[str] = []
