const JWT_OR_NIP98_HEADER = /eyJ[\w+/-]{16,}/;

const logs: { output: () => string; secrets: string[] }[] = [];

/** Registers a log that must never hold a JWT, an authorization header or any of `secrets`. */
export function watchForLeaks(output: () => string, secrets: string[]) {
  logs.push({ output, secrets });
}

export function leakedSecrets(): string[] {
  return logs.flatMap(({ output, secrets }) =>
    output()
      .split('\n')
      .filter((line) => JWT_OR_NIP98_HEADER.test(line) || secrets.some((secret) => line.includes(secret))),
  );
}
