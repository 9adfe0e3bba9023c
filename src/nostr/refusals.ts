// A relay refuses a whole request over one value in it. These find that value, so that it hides no other's answer.
import { chunks, LIST_FIELDS, type ListField } from './filters.ts';
import { ignoreRefusal, isRefusal, RelayError } from './relay-error.ts';
import type { Filter, RelaySession } from './relay-session.ts';

/** A well-formed key (the curve's generator) that serves as an id, a `d` or a group's id too. */
const DECOY = '79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798';

/** The relay refuses these values of a filter, and answers for others. */
export class PartlyRefused extends RelayError {
  readonly first: RelayError;

  constructor(
    readonly refusals: ReadonlyMap<string, RelayError>,
    /** Whether the others were read to the end. */
    readonly isRestComplete: boolean,
  ) {
    const [first = RelayError.refusal('')] = refusals.values();
    super(first.message, first.detail, first.kind);
    this.first = first;
  }
}

async function isAnswered(session: RelaySession, filter: Filter, signal?: AbortSignal): Promise<boolean> {
  return (await session.query({ ...filter, limit: 1 }, signal).catch(ignoreRefusal)) !== undefined;
}

/** The field whose values got a filter refused. Undefined if the relay refuses the reader, or every such filter. */
export async function fieldAtFault(
  session: RelaySession,
  filter: Filter,
  signal?: AbortSignal,
): Promise<ListField | undefined> {
  // Decoys add up, since two fields may each hold a refused value.
  let probe = filter;
  for (const field of LIST_FIELDS.filter((name) => filter[name])) {
    probe = { ...probe, [field]: [field === '#a' ? `30000:${DECOY}:d` : DECOY] };
    if (await isAnswered(session, probe, signal)) return field;
  }
  return undefined;
}

/** The filter without the values that the relay refuses: undefined if none is left, false if they are not the cause. */
export async function acceptedPart(session: RelaySession, filter: Filter): Promise<Filter | undefined | false> {
  if (await isAnswered(session, filter)) return filter;
  const field = await fieldAtFault(session, filter);
  if (!field) return false;
  const accepted: string[] = [];
  const refused = [filter[field] ?? []];
  for (const values of refused) {
    for (const half of values.length > 1 ? chunks(values, Math.ceil(values.length / 2)) : []) {
      if (await isAnswered(session, { ...filter, [field]: half })) accepted.push(...half);
      else refused.push(half);
    }
  }
  return accepted.length > 0 ? { ...filter, [field]: accepted } : undefined;
}

/** Reads each in turn, and throws the first refusal only after the last. Any other failure ends it at once. */
export async function despiteRefusals<T>(items: Iterable<T>, read: (item: T) => Promise<unknown>): Promise<void> {
  let refusal: RelayError | undefined;
  for (const item of items) {
    try {
      await read(item);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      refusal ??= error;
    }
  }
  if (refusal) throw refusal;
}
