import { jsonObject } from '../protocol/json.ts';

/** The fields of a JSON object that someone else wrote. Anything else has none. */
export function parseFields(text: string | null | undefined): Record<string, unknown> {
  return jsonObject(text ?? '') ?? {};
}
