/** A JWT, a NIP-98 header or a session. */
const CREDENTIAL = /eyJ[\w+/-]{16,}|usher_[0-9a-f]{64}_/;

const logs: { output: () => string; secrets: string[] }[] = [];

/** Registers a log that must never hold a JWT, an authorization header or any of `secrets`. */
export function watchForLeaks(output: () => string, secrets: string[]) {
  logs.push({ output, secrets });
}

export function leakedSecrets(): string[] {
  return logs.flatMap(({ output, secrets }) =>
    output()
      .split('\n')
      .filter((line) => CREDENTIAL.test(line) || secrets.some((secret) => line.includes(secret))),
  );
}
