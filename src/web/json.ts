/** The fields of a JSON object that someone else wrote. Anything else has none. */
export function parseFields(text: string | null | undefined): Record<string, unknown> {
  try {
    const value = JSON.parse(text ?? '');
    return typeof value === 'object' && value !== null ? value : {};
  } catch {
    return {};
  }
}
