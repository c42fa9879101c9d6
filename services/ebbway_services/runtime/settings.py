"""Every setting of a process. Each is a flag of `ebbway serve` and an `EBBWAY_*` variable; the flag wins."""

import ipaddress
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, FilePath, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from ebbway.errors import InvalidInput
from ebbway_services.runtime.catalog import SERVICES

GRPC_PORT = 50051
HTTP_PORT = 8080

_ADDRESS = re.compile(r"(\[[0-9a-fA-F:]+\]|[\w.-]+):(\d{1,5})")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_address(text: str) -> str:
    found = _ADDRESS.fullmatch(text.strip())
    if not found or not 0 < int(found[2]) < 65536:
        raise ValueError(f"{text!r} is not HOST:PORT")
    return found[0]


class ClientSettings(BaseSettings):
    """How to reach the bus and the services."""

    model_config = SettingsConfigDict(env_prefix="EBBWAY_", env_ignore_empty=True, frozen=True)

    kafka: str | None = Field(None, description="Kafka's brokers, as HOST:PORT[,HOST:PORT]. Default: the embedded bus.")
    kafka_prefix: str = Field(
        "ebbway", pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$", description="Of topics and groups: one per region."
    )
    kafka_tls: bool = Field(False, description="Speak TLS to Kafka.")
    kafka_ca: FilePath | None = Field(None, description="Trust this PEM authority for Kafka. Implies TLS.")
    kafka_cert: FilePath | None = Field(None, description="PEM certificate and key to show to Kafka. Implies TLS.")
    kafka_sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = Field("PLAIN", description="SASL mechanism.")
    kafka_user: str | None = Field(None, description="Log in to Kafka with SASL as this user.")
    kafka_password: SecretStr | None = Field(None, description="That user's password.")
    kafka_session_s: float = Field(10, ge=1, le=300, description="Silence after which a member loses its partitions.")
    token: SecretStr | None = Field(None, description="Bearer token that calls must show to change traffic.")
    read_token: SecretStr | None = Field(None, description="If set, all other calls must show this token, or that one.")
    tls_ca: FilePath | None = Field(None, description="Call other services over TLS, trusting this PEM authority.")

    @field_validator("kafka")
    @classmethod
    def _brokers(cls, brokers: str | None) -> str | None:
        return None if brokers is None else ",".join(map(checked_address, brokers.split(",")))

    @field_validator("token", "read_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is None:
            return None
        text = token.get_secret_value().strip()  # a secret made from a file ends with a newline
        if not re.fullmatch(r"[!-~]+", text):
            raise ValueError("a token is ASCII letters, digits and punctuation, without spaces")
        return SecretStr(text)

    @model_validator(mode="after")
    def _whole_login(self) -> Self:
        if (self.kafka_user is None) != (self.kafka_password is None):
            raise ValueError("--kafka-user and --kafka-password go together")
        return self


class Settings(ClientSettings):
    region: Path = Field(description="A folder written by `ebbway build`.")
    services: Annotated[tuple[str, ...], NoDecode] = Field((), validate_default=True, description="Default: all.")
    host: str = Field("127.0.0.1", description="The address to listen on.")
    grpc_port: int = Field(GRPC_PORT, ge=0, le=65535, description="0 takes any free port.")
    http_port: int = Field(HTTP_PORT, ge=0, le=65535, description="0 takes any free port.")
    state: Path | None = Field(None, description="The folder for what cannot be rebuilt. Default: REGION.state.")
    clock: Literal["wall", "events"] = Field("wall", description="`events` follows the probes' times, to replay them.")
    learn_every_s: int = Field(86_400, ge=3600, description="How often to fold observations into the typical week.")
    peers: Annotated[dict[str, str], NoDecode] = Field(
        {}, description="Services in other processes, as NAME=HOST:PORT[,NAME=HOST:PORT]."
    )
    workers: int = Field(
        default_factory=usable_cores, ge=1, le=1024, description="Calls at work per service. Default: one per core."
    )
    queue: int = Field(64, ge=0, le=4096, description="Calls that may wait per service. More are refused.")
    grace_s: float = Field(10, ge=0, le=3600, description="How long calls may take to finish at shutdown.")
    tls_cert: FilePath | None = Field(None, description="Serve gRPC and HTTP over TLS with this PEM certificate.")
    tls_key: FilePath | None = Field(None, description="The certificate's PEM key.")
    base_map: str | None = Field(None, description="Tiles to show under the web map's roads: a URL with {z}, {x}, {y}.")
    base_map_credit: str = Field("", description="Plain text for the map's credits, such as those tiles ask for.")
    log_format: Literal["auto", "json", "text"] = Field("auto", description="`auto` is text on a terminal, else JSON.")
    log_level: Literal["debug", "info", "warning", "error"] = Field("info", description="The least that is logged.")

    @field_validator("services", mode="before")
    @classmethod
    def _known_services(cls, value: Any) -> tuple[str, ...]:
        names = (value if isinstance(value, str) else " ".join(value)).replace(",", " ").split()
        return tuple(dict.fromkeys(map(_service_name, names))) or tuple(SERVICES)

    @field_validator("peers", mode="before")
    @classmethod
    def _known_peers(cls, value: Any) -> dict[str, str]:
        if isinstance(value, str):
            value = dict(pair.partition("=")[::2] for pair in value.replace(",", " ").split())
        return {_service_name(name): checked_address(address) for name, address in value.items()}

    @field_validator("base_map")
    @classmethod
    def _tile_address(cls, url: str | None) -> str | None:
        form = r"https?://(\{s\}\.)?[\w.-]+(:\d+)?/([^\s{}]|\{[zxyr]\})*"
        if url is not None and not (re.fullmatch(form, url, re.ASCII) and all(f"{{{axis}}}" in url for axis in "zxy")):
            raise ValueError("write it like https://tiles.example.org/{z}/{x}/{y}.png")
        return url

    @model_validator(mode="after")
    def _whole_certificate(self) -> Self:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError("--tls-cert and --tls-key go together")
        return self

    @property
    def state_folder(self) -> Path:
        return self.state or Path(f"{os.path.abspath(self.region)}.state")

    @property
    def on_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


AnySettings = TypeVar("AnySettings", bound=ClientSettings)


def read_settings(kind: type[AnySettings], **flags: Any) -> AnySettings:
    """Combine the flags that were given with the environment, or say in one line what is wrong."""
    try:
        return kind(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        reason = problem["msg"].removeprefix("Value error, ")
        if not problem["loc"]:
            raise InvalidInput(reason) from None
        name = str(problem["loc"][0])
        flag = name.upper() if name in ("region", "services") else "--" + name.replace("_", "-")
        raise InvalidInput(f"{flag} (EBBWAY_{name.upper()}): {reason[0].lower()}{reason[1:]}") from None


def _service_name(text: str) -> str:
    name = text.replace("_", "-")
    if name not in SERVICES:
        raise ValueError(f"there is no service {text!r}: choose from {', '.join(SERVICES)}")
    return name
