"""One real broker for the whole suite. Each test has topics of its own on it, by their prefix."""

import subprocess
import uuid

import pytest

from deploy.kafka.broker import Broker, free_port, missing_tool

USER, PASSWORD = "dispatch", "a-test-password"


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A folder with a self-signed cert.pem for this host, its key.pem, and both in both.pem."""
    folder = tmp_path_factory.mktemp("certificate")
    request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -keyout key.pem -out cert.pem"
    names = "subjectAltName=DNS:localhost,IP:127.0.0.1"
    try:
        subprocess.run(["openssl", *request.split(), "-addext", names], cwd=folder, check=True, capture_output=True)
    except FileNotFoundError:
        pytest.skip("openssl is not installed")
    (folder / "both.pem").write_bytes((folder / "key.pem").read_bytes() + (folder / "cert.pem").read_bytes())
    return folder


@pytest.fixture(scope="session")
def broker(tmp_path_factory, certificate):
    """Besides its plain `address`, it has a `secured_address` that wants TLS, a certificate and a login."""
    if tool := missing_tool():
        pytest.skip(f"Kafka needs {tool}")
    secured_address = f"127.0.0.1:{free_port()}"
    login = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_{USER}="{PASSWORD}";'
    options = {
        "sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": login,
        "listener.name.sasl_ssl.ssl.client.auth": "required",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": certificate / "both.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": certificate / "cert.pem",
    }
    broker = Broker(tmp_path_factory.mktemp("kafka"), listeners=f"SASL_SSL://{secured_address}", options=options)
    broker.secured_address = secured_address
    broker.start()
    yield broker
    broker.kill()


@pytest.fixture
def kafka(broker):
    """The settings that reach this test's topics."""
    if broker.process.poll() is not None:
        broker.start()
    return {"kafka": broker.address, "kafka_prefix": f"test-{uuid.uuid4().hex[:8]}"}
