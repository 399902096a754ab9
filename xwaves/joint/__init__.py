"""Long-term joint models of height and period."""

__all__: list[str] = []
