"""The method of characteristics."""

__all__: list[str] = []
