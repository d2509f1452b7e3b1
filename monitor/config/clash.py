"""Settings that are each valid, but do not go together."""


class ClashError(ValueError):
    """What a validator of a whole block raises, so that the refusal can name the right line.

    `keys` are the settings that take part, the likeliest slip first. Each is a path from the
    block, such as `("alarms", "heart_low")`, or the name of a key in the block itself.
    """

    def __init__(self, message: str, *keys: str | tuple[str | int, ...]) -> None:
        super().__init__(message)
        self.keys = [(key,) if isinstance(key, str) else key for key in keys]
