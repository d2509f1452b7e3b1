"""Mosquitto, on the example configuration, with TLS and a login for each machine."""

import getpass
import os
import select
import shutil
import socket
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

import trustme
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.rig.servers import reserve_port
from tests.rig.waiting import until

EXAMPLES = Path(__file__).parents[2] / "config" / "hospital"


def mosquitto_program():
    return shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")


class Mosquitto:
    def __init__(self, folder, nodes=("room-1", "room-2")):
        self._folder, self._process = folder, None
        self.port, self._reserved = reserve_port()
        (folder / "certs").mkdir(parents=True)
        authority, self.ca_file = trustme.CA(), folder / "ca.pem"
        authority.cert_pem.write_to_path(self.ca_file)
        own = authority.issue_cert("127.0.0.1")
        own.cert_chain_pems[0].write_to_path(folder / "certs/broker.pem")
        own.private_key_pem.write_to_path(folder / "certs/broker.key")
        logins = {name: f"secret-of-{name}" for name in ("station", *nodes)}
        for name, password in logins.items():
            (folder / f"{name}.password").write_text(password)
        passwords = folder / "cotwatch.passwords"
        passwords.write_text("".join(f"{name}:{word}\n" for name, word in logins.items()))
        subprocess.run(["mosquitto_passwd", "-U", passwords], check=True, capture_output=True)
        shutil.copy(EXAMPLES / "mosquitto.acl", folder)
        text = (EXAMPLES / "mosquitto.conf").read_text().replace("/etc/mosquitto", str(folder))
        text = text.replace("listener 8883", f"listener {self.port} 127.0.0.1")
        (folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{text}")

    def start(self):
        command = [mosquitto_program(), "-c", self._folder / "mosquitto.conf"]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)

        def listens():
            assert self._process.poll() is None
            with socket.socket() as probe:
                return not probe.connect_ex(("127.0.0.1", self.port))

        until(listens)
        return self

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def login(self, name, **changes):
        """The YAML's `mqtt` block."""
        place = {"host": "127.0.0.1", "port": self.port, "ca_file": str(self.ca_file)}
        secret = str(self._folder / f"{name}.password")
        return place | {"username": name, "password_file": secret} | changes

    def close(self):
        self.stop()
        self._reserved.close()


class Listener:
    """A plain client with one machine's login. `heard` holds the topics and payloads that came."""

    def __init__(self, broker, name, topics="#"):
        self.heard, subscribed = [], threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id=name)
        client.username_pw_set(name, f"secret-of-{name}")
        client.tls_set(str(broker.ca_file))
        client.on_message = lambda _, __, said: self.heard.append((said.topic, said.payload))
        client.on_subscribe = lambda *_: subscribed.set()
        client.connect("127.0.0.1", broker.port)
        client.subscribe(topics)
        client.loop_start()
        until(lambda: subscribed.is_set())

    def say(self, topic, payload):
        """Returns once the broker has dealt with it."""
        self._client.publish(topic, payload, qos=1).wait_for_publish(30)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
        # paho closes its last sockets only when it is freed.
        del self._client


class Cable:
    """The network to a port. While a way is held, what is sent along it waits, and then arrives."""

    def __init__(self, port):
        self.holds_up = self.holds_down = False
        self._target, self._closed = ("127.0.0.1", port), False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def _carry(self):
        up, down = {}, {}
        while not self._closed:
            open_ways = ({} if self.holds_up else up) | ({} if self.holds_down else down)
            for end in select.select([self._listener, *open_ways], [], [], 0.02)[0]:
                if (self.holds_up and end in up) or (self.holds_down and end in down):
                    continue
                if end is self._listener:
                    near = end.accept()[0]
                    try:
                        far = socket.create_connection(self._target)
                        up[near], down[far] = far, near
                    except OSError:
                        near.close()
                elif end.fileno() >= 0 and not self._pass(end, open_ways[end]):
                    for each in (end, open_ways[end]):
                        up.pop(each, None), down.pop(each, None), each.close()
        for end in (self._listener, *up, *down):
            end.close()

    def _pass(self, source, target):
        with suppress(OSError):
            target.sendall(data := source.recv(65536))
            return data

    def close(self):
        self._closed = True
        self._thread.join()
