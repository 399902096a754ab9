"""Design values: contours, return levels and their uncertainty."""

__all__: list[str] = []
