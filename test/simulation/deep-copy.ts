/** Like structuredClone, but objects keep their classes and functions are shared. */
export function deepCopy<T>(value: T, copies = new Map<unknown, unknown>()): T {
  if (typeof value !== 'object' || value === null) return value;
  if (copies.has(value)) return copies.get(value) as T;
  const copy =
    value instanceof Map ? new Map() : Array.isArray(value) ? [] : Object.create(Object.getPrototypeOf(value));
  copies.set(value, copy);
  if (value instanceof Map) for (const [key, entry] of value) copy.set(deepCopy(key, copies), deepCopy(entry, copies));
  else for (const [key, entry] of Object.entries(value)) copy[key] = deepCopy(entry, copies);
  return copy;
}
