import type { Filter } from 'nostr-tools';
import type { RelayLimits } from './options.ts';

export interface Request {
  id: string;
  filters: Filter[];
  bytes: number;
  /** The connection's open subscriptions, this one included. */
  subscriptions: number;
}

const tagValues = (filter: Filter) =>
  Object.entries(filter).flatMap(([name, values]) => (name.startsWith('#') ? [values as string[]] : []));

/** The first limit that a REQ breaks, in words. */
export function brokenLimit({ id, filters, bytes, subscriptions }: Request, limits: Partial<RelayLimits> = {}) {
  const most = (measure: (filter: Filter) => number) => Math.max(...filters.map(measure));
  const used = {
    subscriptions,
    filtersPerRequest: filters.length,
    subscriptionIdLength: id.length,
    keysPerFilter: most(({ ids = [], authors = [] }) => Math.max(ids.length, authors.length)),
    kindsPerFilter: most(({ kinds = [] }) => kinds.length),
    tagNamesPerFilter: most((filter) => tagValues(filter).length),
    tagValuesPerFilter: most((filter) => tagValues(filter).flat().length),
    tagValueBytes: most((filter) =>
      Math.max(
        0,
        ...tagValues(filter)
          .flat()
          .map((value) => Buffer.byteLength(value)),
      ),
    ),
    frameBytes: bytes,
    highestLimit: most(({ limit = 0 }) => limit),
  };
  const name = (Object.keys(used) as (keyof typeof used)[]).find((key) => used[key] > (limits[key] ?? Infinity));
  return name && `${name} is ${used[name]}, over ${limits[name]}`;
}
