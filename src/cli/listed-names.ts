/** By key, the names in what `usher member list --json` prints for a hosted community. Any other text has none. */
export function listedNames(text: string): Map<string, string> {
  const names = new Map<string, string>();
  for (const { pubkey, name, admin } of recordsIn(text)) {
    if (typeof pubkey === 'string' && typeof name === 'string' && typeof admin === 'boolean') names.set(pubkey, name);
  }
  return names;
}

function recordsIn(text: string): Record<string, unknown>[] {
  try {
    const value: unknown = JSON.parse(text);
    return Array.isArray(value) ? value.filter((entry) => typeof entry === 'object' && entry !== null) : [];
  } catch {
    return [];
  }
}
