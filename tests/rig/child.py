"""The code of a child process, run in the test's own process."""

from monitor.processes.encoding import decode, encode


class PlayedSupervisor:
    """Stands in for `Supervised`. What the child sends goes through its real encoding."""

    def __init__(self, orders):
        self.link, self._orders, self._heard = self, orders, []

    def expect(self, kind):
        assert isinstance(self._orders, kind)
        return self._orders

    def send(self, message):
        self._heard.append(decode(encode(message)))

    def receive(self):
        """What the child has sent since this was last called."""
        heard, self._heard = self._heard, []
        return heard
