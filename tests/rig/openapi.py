"""Requests to a running ward, checked both ways against the description that it serves."""

import json
from urllib.parse import quote

from jsonschema import Draft202012Validator


class Described:
    def __init__(self, ward):
        self.ward, self.description, self.used = ward, ward.get("/api/v1/openapi.json"), set()
        # So that a field which is sent but not described is a failure.
        schemas = self.description["components"]["schemas"].items()
        self._schemas = {name: each | {"additionalProperties": False} for name, each in schemas}

    def _check(self, content, value):
        schema = content["application/json"]["schema"] | {"components": {"schemas": self._schemas}}
        Draft202012Validator(schema).validate(value)

    def call(self, path, values=None, status=200, **places):
        ((method, operation),) = self.description["paths"][path].items()
        if values is not None and status == 200:
            self._check(operation["requestBody"]["content"], values)
        address = "/api/v1" + path.format(**{name: quote(text) for name, text in places.items()})
        response = self.ward.request(method.upper(), address, values and json.dumps(values))
        assert response.status == status, response.data
        told = operation["responses"][str(status)]
        told = self.description["components"]["responses"][str(status)] if "$ref" in told else told
        kind = response.getheader("Content-Type").partition(";")[0]
        assert kind in told["content"]
        self.used |= {path} if status == 200 else set()
        if kind == "application/json":
            self._check(told["content"], json.loads(response.data))
