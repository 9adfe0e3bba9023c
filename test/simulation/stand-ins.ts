import { vi } from 'vitest';

// All that the operator does to the world outside its process, and all that would differ from run to run.
vi.mock('ws', async (original) => ({
  ...(await original<typeof import('ws')>()),
  default: (await import('./world/relay.ts')).RelaySocket,
}));
vi.mock('node:timers/promises', async () => (await import('./world/clock.ts')).timerPromises);
vi.mock('livekit-server-sdk', async (original) => {
  const sdk = await original<typeof import('livekit-server-sdk')>();
  return { ...sdk, TokenVerifier: (await import('./world/livekit.ts')).TokenVerifier };
});
vi.mock('../../src/sfu/room-service.ts', async (original) => {
  const real = await original<typeof import('../../src/sfu/room-service.ts')>();
  return { ...real, RoomService: (await import('./world/livekit.ts')).roomServiceStandIn(real) };
});
vi.mock('node:crypto', async (original) => {
  const crypto = await original<typeof import('node:crypto')>();
  const randomBytes = (size: number) => crypto.hash('sha512', String(Math.random()), 'buffer').subarray(0, size);
  return { ...crypto, randomBytes, randomInt: (below: number) => Math.floor(Math.random() * below) };
});
// Real signatures would take most of the time, and no history forges one.
vi.mock('../../src/nostr/schnorr.ts', () => ({ schnorr: () => ({ name: 'wasm', verify: () => true }) }));
vi.mock('nostr-tools/pure', async (original) => {
  const tools = await original<typeof import('nostr-tools/pure')>();
  const finalizeEvent: typeof tools.finalizeEvent = (template, secretKey) => {
    const unsigned = { ...template, pubkey: tools.getPublicKey(secretKey) };
    const id = tools.getEventHash(unsigned);
    return { ...unsigned, id, sig: id + id, [tools.verifiedSymbol]: true };
  };
  return { ...tools, finalizeEvent };
});
vi.mock('../../src/nostr/nip11.ts', async () => ({ fetchRelayKey: (await import('./world/relay.ts')).keyOfRelay }));
vi.mock('../../src/community/mail/mail-server.ts', async (original) => ({
  ...(await original<typeof import('../../src/community/mail/mail-server.ts')>()),
  MailServer: (await import('./world/mail.ts')).MailServer,
}));
