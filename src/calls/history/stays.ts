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

/** A host who waited alone has held no meeting. */
export const companyOf = ({ peak }: CallSummary) => (peak > 1 ? ['anyone', 'meeting'] : ['anyone']);

export const stayScope = (address: string, call: number | string) => `${call} ${address}`;
