"""Season, marginals, persistence and synthesis of sea states."""

__all__: list[str] = []
