"""Runs rust-nostr's relay on loopback: rust-relay.py <port> <database folder> <options as JSON>."""

import asyncio
import json
import sys

import nostr_sdk as nostr


async def main(port, folder, options):
    # Without this, every publish to a relay with a database hangs.
    nostr.uniffi_set_event_loop(asyncio.get_running_loop())
    builder = (
        nostr.LocalRelayBuilder()
        .addr("127.0.0.1")
        .port(port)
        .rate_limit(nostr.RateLimit(max_reqs=500, notes_per_minute=1_000_000))
        .database(await nostr.NostrLmdb.open(folder))
    )
    if "maxResults" in options:
        builder = builder.max_filter_limit(options["maxResults"]).default_filter_limit(options["maxResults"])
    if options.get("authToRead"):
        builder = builder.nip42(nostr.LocalRelayBuilderNip42(mode=nostr.LocalRelayBuilderNip42Mode.READ))
    relay = builder.build()
    await relay.run()
    await asyncio.Event().wait()


asyncio.run(main(int(sys.argv[1]), sys.argv[2], json.loads(sys.argv[3])))
