"""An asyncua client with a certificate, steered through standard input.

Its arguments are the server's URL and a folder for its certificate. It prints `ready`, then
answers each line with one line. Once logged in it knows the commands of client.py too.

    endpoints                         each as MODE/POLICY/LOGINS, divided by blanks
    login MODE POLICY [USER PASSWORD] ends any Session, and gives the status of opening another
    nonce                             the length of the nonce that the login was answered with
    expire                            replaces its certificate by one that has expired
    chain COUNT                       sends so many further certificates behind its own from now on
    survey                            reads every attribute of every node, and lists the types
                                      that asyncua could build from their definitions
"""

import asyncio
import logging
import sys
from datetime import datetime, timedelta, timezone
from pathlib import Path

from asyncua import Client, ua
from asyncua.crypto import security_policies
from client import PATIENCE_SECONDS, Peer
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

APPLICATION = "urn:test:secure-client"
POLICIES = {
    "Basic256Sha256": security_policies.SecurityPolicyBasic256Sha256,
    "Aes128_Sha256_RsaOaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "Aes256_Sha256_RsaPss": security_policies.SecurityPolicyAes256Sha256RsaPss,
    "Basic256": security_policies.SecurityPolicyBasic256,
}
NODES_PER_REQUEST = 200


class SecurePeer(Peer):
    def __init__(self, url: str, folder: Path) -> None:
        super().__init__(Client(url))
        self.url = url
        self.certificate = folder / "client.der"
        self.key = folder / "client.pem"
        self.issuers: list[Path] = []
        self.is_connected = False
        self.indexes: dict[str, int] = {}
        self.make_certificate(days_left=30)

    async def namespace(self, name: str) -> int:
        """Remembered, as a user who has been removed cannot look it up."""
        if name not in self.indexes:
            self.indexes[name] = await super().namespace(name)
        return self.indexes[name]

    def make_certificate(self, days_left: int) -> None:
        key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
        name = x509.Name.from_rfc4514_string("CN=Test HMI")
        until = datetime.now(timezone.utc) + timedelta(days=days_left)
        names = x509.SubjectAlternativeName([x509.UniformResourceIdentifier(APPLICATION)])
        builder = x509.CertificateBuilder(
            issuer_name=name,
            subject_name=name,
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=until - timedelta(days=60),
            not_valid_after=until,
        )
        certificate = builder.add_extension(names, critical=False).sign(key, hashes.SHA256())
        self.certificate.write_bytes(certificate.public_bytes(serialization.Encoding.DER))
        self.key.write_bytes(
            key.private_bytes(
                serialization.Encoding.PEM,
                serialization.PrivateFormat.PKCS8,
                serialization.NoEncryption(),
            )
        )

    async def expire(self) -> str:
        self.make_certificate(days_left=-1)
        return "expired"

    async def chain(self, count: str) -> str:
        self.issuers = [self.certificate] * int(count)
        return "chained"

    async def endpoints(self) -> str:
        client = Client(self.url, timeout=PATIENCE_SECONDS)
        described = []
        for endpoint in await client.connect_and_get_server_endpoints():
            mode = endpoint.SecurityMode.name.rstrip("_")
            policy = endpoint.SecurityPolicyUri.split("#")[1]
            logins = "+".join(token.TokenType.name for token in endpoint.UserIdentityTokens)
            described.append(f"{mode}/{policy}/{logins}")
        return " ".join(sorted(described))

    async def login(self, mode: str, policy: str, user: str = "", *password: str) -> str:
        await self.logout()
        self.client = Client(self.url, timeout=PATIENCE_SECONDS, watchdog_intervall=3600)
        self.client.application_uri = APPLICATION
        if user:
            self.client.set_user(user)
            self.client.set_password(" ".join(password))
        else:
            # The usual id, though it may not be on offer.
            self.client.server_policy = lambda _: ua.UserTokenPolicy(PolicyId="anonymous")
        try:
            if policy != "None":
                await self.client.set_security(
                    POLICIES[policy],
                    self.certificate,
                    self.key,
                    mode=ua.MessageSecurityMode[mode],
                    certificate_chain=self.issuers,
                )
            await self.client.connect()
        except ua.UaStatusCodeError as error:
            return ua.StatusCode(error.code).name
        except ua.UaError as error:
            return str(error)
        self.is_connected = True
        return "Good"

    async def logout(self) -> None:
        if self.is_connected:
            self.is_connected = False
            await self.client.disconnect()

    async def nonce(self) -> str:
        return str(len(self.client._server_nonce or b""))

    async def survey(self) -> str:
        known = {self.client.nodes.root.nodeid}
        waiting = [self.client.nodes.root]
        while waiting:
            batch, waiting = waiting[:NODES_PER_REQUEST], waiting[NODES_PER_REQUEST:]
            for references in await asyncio.gather(*(node.get_references() for node in batch)):
                for reference in references:
                    if reference.NodeId not in known:
                        known.add(reference.NodeId)
                        waiting.append(self.client.get_node(reference.NodeId))
            await self.read_attributes([node.nodeid for node in batch])
        types = await self.client.load_data_type_definitions()
        return f"{len(known)} {' '.join(sorted(types))}"

    async def read_attributes(self, nodes: list[ua.NodeId]) -> None:
        wanted = [ua.ReadValueId(node, one) for node in nodes for one in ua.AttributeIds]
        results = await self.client.uaclient.read(ua.ReadParameters(NodesToRead=wanted))
        for asked, result in zip(wanted, results, strict=True):
            if asked.AttributeId <= ua.AttributeIds.UserWriteMask:
                result.StatusCode.check()


async def main() -> None:
    logging.disable()
    peer = SecurePeer(sys.argv[1], Path(sys.argv[2]))
    print("ready")
    while line := await asyncio.to_thread(sys.stdin.readline):
        command, *arguments = line.split()
        print(await getattr(peer, command)(*arguments))
    await peer.logout()


if __name__ == "__main__":
    asyncio.run(main())
