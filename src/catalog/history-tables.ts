import { BY_KEY, table } from './table.ts';

/** Times here are Unix seconds. */
export interface CallSummary {
  startedAt: number;
  /** The last time that anyone is known to have been in it. */
  seenAt: number;
  /** Until then an operator was watching, and saw nobody leave. */
  watchedAt?: number | undefined;
  /** Some of its stays are open. */
  occupied: boolean;
  peak: number;
  /** Its admins may read it after the room has gone. */
  community?: string | undefined;
}

/** One person's time in one call, on any number of devices. */
export interface Stay {
  name?: string | undefined;
  /** Missing in what earlier versions stored. */
  guest?: boolean | undefined;
  /** Not counting the visit in progress. */
  seconds: number;
  /** When the visit in progress began. */
  since?: number | undefined;
}

/** These hold a call until it is over. It is then a document: see `past-calls.ts`. */
export const HISTORY_TABLES = {
  /** By the call's number. */
  callRecord: table<CallSummary>({ scope: 'address', merge: 'latest', lifetime: ['own'], limit: 'own', wakes: [] }),
  /** Under `stayScope`, by key. A record each, so that replicas which saw different people lose none of them. */
  stay: table<Stay>({ ...BY_KEY, scope: 'call', lifetime: ['own'], wakes: [] }),
  /** By `companyOf`: the latest `seenAt` of the calls that have become documents. */
  lastSeen: table<number>({ scope: 'address', merge: 'highest', lifetime: ['own'], limit: 'own', wakes: [] }),
};

/** A host who waited alone has held no meeting. */
export const companyOf = ({ peak }: CallSummary) => (peak > 1 ? ['anyone', 'meeting'] : ['anyone']);

export const stayScope = (address: string, call: number | string) => `${call} ${address}`;
