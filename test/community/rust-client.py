"""Publishes a profile with rust-nostr's client, prints what it can read, and tries to sync: rust-client.py <relay URL> <nsec>."""

import asyncio
import os
import sys
from datetime import timedelta

import nostr_sdk as nostr


async def main(url, nsec):
    nostr.uniffi_set_event_loop(asyncio.get_running_loop())
    keys = nostr.Keys.parse(nsec)
    client = nostr.ClientBuilder().authenticator(nostr.SignerAuthenticator(keys)).build()
    await client.add_relay(nostr.RelayUrl.parse(url))
    await client.connect(and_wait=timedelta(seconds=20))
    profile = nostr.EventBuilder(nostr.Kind(0), '{"name":"Rusty"}').finalize(keys)
    sent = await client.send_event(profile)
    if not sent.success:
        print(f"refused: {sent.failed}", file=sys.stderr, flush=True)
        return 1
    wanted = nostr.Filter().kinds([nostr.Kind(kind) for kind in (0, 10222, 30000)])
    for event in await client.fetch_events(nostr.ReqTarget.auto([wanted]), timeout=timedelta(seconds=20)):
        print(event.as_json(), flush=True)
    print(f"sync: {(await client.sync(wanted)).failed}", file=sys.stderr, flush=True)
    await client.shutdown()
    return 0


# The library's threads outlive shutdown() and call into Python, which crashes an interpreter that is being torn down.
os._exit(asyncio.run(main(sys.argv[1], sys.argv[2])))
