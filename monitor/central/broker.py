"""A connection to the MQTT broker that mends itself, and asks the broker to keep nothing.

With no session, no retained message and no QoS, nothing is delivered late by the broker's doing.
What must arrive is confirmed from end to end instead.
"""

import logging
import socket
import ssl
import sys
import threading
import time
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any, NoReturn

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from monitor.central.wire import Packet, UnreadableError, decode
from monitor.config.hospital import MqttSettings
from monitor.config.tls import why_not
from monitor.errors import InputError
from monitor.logs import keep_secret

log = logging.getLogger(__name__)

KEEPALIVE_S = 5
"""MQTT's keep-alive time, by which each side notices a dead connection."""
_FIRST_RETRY_S = 1
"""A broken connection is tried again after this long."""
_LONGEST_RETRY_S = 2
"""The wait between two tries never grows beyond this."""


class _ReplaceableTls(ssl.SSLContext):
    """paho takes one context for life. This one leaves each connection to `latest`."""

    latest: ssl.SSLContext

    def wrap_socket(self, *arguments: Any, **options: Any) -> ssl.SSLSocket:
        return self.latest.wrap_socket(*arguments, **options)


def _client(settings: MqttSettings) -> Client:
    """It reads its password and its authority's certificate anew for each try at connecting."""
    tls = _ReplaceableTls(ssl.PROTOCOL_TLS_CLIENT)

    def read_files(client: Client, _: Any) -> None:
        try:
            password, context = settings.password(), settings.tls_context()
        except InputError as error:
            # The one kind of failure after which paho tries again.
            raise OSError(str(error).rstrip(".")) from None
        keep_secret([password])
        client.username_pw_set(settings.username, password or None)
        if context:
            tls.latest = context

    client = Client(CallbackAPIVersion.VERSION2, client_id=settings.username)
    client.on_pre_connect = read_files
    if settings.tls:
        client.tls_set_context(tls)
    return client


def try_login(settings: MqttSettings) -> str | None:
    """Why the broker cannot be used, if it cannot. This cuts off a ward that has the same login."""
    client, until_s = _client(settings), time.monotonic() + KEEPALIVE_S
    answers: list[ReasonCode] = []
    client.on_connect = lambda _client, _data, _flags, reason, _more: answers.append(reason)
    try:
        client.connect(settings.host, settings.port, KEEPALIVE_S)
    except OSError as error:
        return why_not(error)
    while not answers and time.monotonic() < until_s and not client.loop(0.1):
        pass
    client.disconnect()
    if not answers:
        return "it does not answer as a broker"
    return f"it refuses the login: {answers[0]}" if answers[0].is_failure else None


class Broker:
    """Listens to the `kinds` of message on the topics of `node`, which may be `+` for all.

    `on_packet` is called on the connection's thread, with the node that the topic names.
    """

    def __init__(
        self,
        settings: MqttSettings,
        node: str,
        kinds: Sequence[type[Packet]],
        on_packet: Callable[[str, Packet | UnreadableError], None],
    ) -> None:
        self.error: str | None = "The broker has not answered yet."
        self._filter = f"cotwatch/{node}/{kinds[0].way}/+"
        self._kinds, self._on_packet = {kind.name(): kind for kind in kinds}, on_packet
        self._settings = settings
        self._client = client = _client(settings)
        client.reconnect_delay_set(_FIRST_RETRY_S, _LONGEST_RETRY_S)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = lambda *_: self._fail(why_not(sys.exception()))
        client.on_disconnect = lambda *_: None if self.error else self._fail("the connection broke")

    def run(self) -> NoReturn:
        """Raises whatever ends the connection's thread."""
        failures: SimpleQueue[BaseException | None] = SimpleQueue()
        threading.excepthook = lambda failure: failures.put(failure.exc_value)
        self._client.connect_async(self._settings.host, self._settings.port, KEEPALIVE_S)
        # Only with a thread of its own does paho keep other threads off the TLS socket.
        self._client.loop_start()
        raise RuntimeError("The broker's thread ended") from failures.get()

    def send(self, node: str, packet: Packet) -> None:
        """With no connection, it is dropped."""
        if not self.error:
            self._client.publish(packet.topic(node), packet.model_dump_json())

    def _fail(self, why: str) -> None:
        error = f"The broker cannot be reached ({why})."
        if error != self.error:
            log.error("%s", error)
        self.error = error

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            return self._fail(f"it refuses the login: {reason}")
        if isinstance(connection := client.socket(), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe(self._filter)
        self.error = None
        return log.info("Connected to the broker.")

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        node, _way, name = message.topic.split("/")[1:]
        if name in self._kinds and not message.retain:
            packet: Packet | UnreadableError
            try:
                packet = decode(self._kinds[name], message.payload)
            except UnreadableError as error:
                packet = error
            self._on_packet(node, packet)
