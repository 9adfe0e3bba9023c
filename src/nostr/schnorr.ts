import { createRequire } from 'node:module';

export interface SchnorrVerifier {
  name: 'libsecp256k1' | 'wasm';
  /** BIP-340. The arguments are hex of 64, 32 and 32 bytes. */
  verify(signature: string, message: string, publicKey: string): boolean;
}

// Only the backend in use is loaded: each costs megabytes.
const require = createRequire(import.meta.url);

const LIBRARY_NAMES =
  process.platform === 'darwin'
    ? ['libsecp256k1.dylib', '/opt/homebrew/lib/libsecp256k1.dylib', '/usr/local/lib/libsecp256k1.dylib']
    : ['.6', '.5', '.2', '.1', ''].map((version) => `libsecp256k1.so${version}`);
const CONTEXT_VERIFY = 0x101;

type VerifyBytes = (signature: Buffer, message: Buffer, publicKey: Buffer) => boolean;

function fromHex(name: SchnorrVerifier['name'], verifyBytes: VerifyBytes): SchnorrVerifier {
  const [signatureBytes, messageBytes, keyBytes] = [Buffer.alloc(64), Buffer.alloc(32), Buffer.alloc(32)];
  // A short write would leave the previous call's bytes in place.
  const fill = (bytes: Buffer, hex: string) =>
    hex.length === bytes.length * 2 && bytes.write(hex, 'hex') === bytes.length;
  return {
    name,
    verify: (signature, message, publicKey) =>
      fill(signatureBytes, signature) &&
      fill(messageBytes, message) &&
      fill(keyBytes, publicKey) &&
      verifyBytes(signatureBytes, messageBytes, keyBytes),
  };
}

function bindLibrary(libraryName: string): VerifyBytes {
  const koffi: typeof import('koffi') = require('koffi');
  const library = koffi.load(libraryName);
  const parseKey = library.func('int secp256k1_xonly_pubkey_parse(void *, void *, const void *)');
  const verify = library.func(
    'int secp256k1_schnorrsig_verify(void *, const void *, const void *, size_t, const void *)',
  );
  const context: unknown = library.func('void *secp256k1_context_create(unsigned int)')(CONTEXT_VERIFY);
  const point = Buffer.alloc(64);
  return (signature, message, publicKey) =>
    parseKey(context, point, publicKey) === 1 && verify(context, signature, message, 32, point) === 1;
}

// BIP-340's first test vector. A library that fails it is not used.
function passesSelfTest(verify: VerifyBytes): boolean {
  const key = Buffer.from('f9308a019258c31049344f85f89d5229b531c845836f99b08601f113bce036f9', 'hex');
  const signature = Buffer.from(
    'e907831f80848d1069a5371b402410364bdf1c5f8307b0084c55f1ce2dca8215' +
      '25f66a4a85ea8b71e482a74f382d2ce5ebeee8fdb2172f477df4900d310536c0',
    'hex',
  );
  return verify(signature, Buffer.alloc(32), key) && !verify(signature, Buffer.alloc(32, 1), key);
}

/** The system's libsecp256k1, if it and koffi are installed. */
export function bindLibsecp256k1(): VerifyBytes | undefined {
  for (const libraryName of LIBRARY_NAMES) {
    try {
      const verify = bindLibrary(libraryName);
      if (passesSelfTest(verify)) return verify;
    } catch {
      // Absent, or built without Schnorr signatures: try the next name.
    }
  }
  return undefined;
}

export function loadNativeVerifier(): SchnorrVerifier | undefined {
  const verify = bindLibsecp256k1();
  return verify && fromHex('libsecp256k1', verify);
}

export function loadWasmVerifier(): SchnorrVerifier {
  const secp: typeof import('tiny-secp256k1') = require('tiny-secp256k1');
  return fromHex('wasm', (signature, message, publicKey) => {
    // A bad key makes it throw from inside WebAssembly, which leaks that module's stack until it fails for good.
    if (!secp.isXOnlyPoint(publicKey)) return false;
    try {
      return secp.verifySchnorr(message, publicKey, signature);
    } catch {
      return false;
    }
  });
}

let chosen: SchnorrVerifier | undefined;

/** The fastest backend that loads. `USHER_FORCE_WASM=1` in the environment skips the native one. */
export function schnorr(): SchnorrVerifier {
  chosen ??= (process.env.USHER_FORCE_WASM === '1' ? undefined : loadNativeVerifier()) ?? loadWasmVerifier();
  return chosen;
}
