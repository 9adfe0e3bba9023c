import type { Session } from '../session.ts';

/** What each part of the members screen needs in order to change something. */
export interface Managing {
  session: Session;
  /** Reads the list again. */
  onChange(): Promise<void>;
}
