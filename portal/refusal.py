"""The one exception that means "no, and here is why". It imports nothing, so the engine can raise it too."""


class Refusal(Exception):
    """Work declined for a cause that the user can act on. The message is shown as it stands."""
