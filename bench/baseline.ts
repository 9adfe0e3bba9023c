import { bindLibsecp256k1 } from '../src/nostr/schnorr.ts';
import { newKeys } from '../test/support/keys.ts';

const VERIFICATIONS = 5000;

const samples = newKeys(500).map((key) => {
  const { sig, id, pubkey } = key.sign({ kind: 1 });
  return [sig, id, pubkey].map((hex) => Buffer.from(hex, 'hex')) as [Buffer, Buffer, Buffer];
});

/** CPU microseconds for one bare libsecp256k1 check (parse the key, verify) on bytes that are ready. */
export function measureBaseline() {
  const verify = bindLibsecp256k1();
  if (!verify) throw new Error('The benchmark needs libsecp256k1. Debian: apt-get install libsecp256k1-1');
  const before = process.cpuUsage();
  for (let count = 0; count < VERIFICATIONS; count++) {
    if (!verify(...(samples[count % samples.length] as [Buffer, Buffer, Buffer])))
      throw new Error('A good signature failed');
  }
  const { user, system } = process.cpuUsage(before);
  return (user + system) / VERIFICATIONS;
}
