"""What keeps a feed from coming."""


class FeedError(Exception):
    """`sentence` is for a nurse, in the bed's alarm. `remedy` is for an engineer."""

    def __init__(self, sentence: str, remedy: str) -> None:
        super().__init__(f"{sentence} {remedy}")
        self.sentence, self.remedy = sentence, remedy
