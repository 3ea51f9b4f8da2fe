"""The benchmarks' asyncua server, on a free loopback port. It prints its URL.

Usage: plain.py TAGS

It has the writable Doubles t0, t1 and so on in the namespace urn:uagraft:d0.
"""

import asyncio
import logging
import sys

from asyncua import Server, ua


async def serve(tags):
    server = Server()
    await server.init()
    server.set_endpoint("opc.tcp://127.0.0.1:0")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    namespace = await server.register_namespace("urn:uagraft:d0")
    for tag in range(tags):
        # asyncua takes a time for a new child that grows with the number of its siblings.
        if tag % 100 == 0:
            group = await server.nodes.objects.add_object(namespace, f"group{tag}")
        node = await group.add_variable(ua.NodeId(f"t{tag}", namespace), f"t{tag}", 1.5)
        await node.set_writable()
    async with server:
        print(f"opc.tcp://127.0.0.1:{server.bserver.port}", flush=True)
        await asyncio.Event().wait()


logging.disable(logging.WARNING)
asyncio.run(serve(int(sys.argv[1])))
