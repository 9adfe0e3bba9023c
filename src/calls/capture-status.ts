import { currentCall } from '../access/call.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { CaptureProblem } from '../protocol/types.ts';

/** The two ways in which the server listens to a call. */
export type CaptureKind = 'recording' | 'captions';

/** A moderator's word that a call is to be recorded, or captioned. */
export interface Wish {
  /** A recording's is the recording's own. */
  id: string;
  call: number;
  /** Changes when a key is handed over again. */
  turn: string;
  /** Of captions: the spoken language, if a moderator has chosen one. */
  language?: string | undefined;
  stopped?: true | undefined;
}

/** What has come of a wish. */
export interface Outcome {
  /** The wish's id. */
  of: string;
  /** It is at an end, though no moderator has stopped it. */
  over: boolean;
  problem: CaptureProblem | null;
}

export interface CaptureStatus {
  /** The wish in force. While there is one, everyone is told, even if it is held up by a problem. */
  wish: Wish | undefined;
  /** What holds it up, or what ended it. It lapses with the call, or at the next start. */
  problem: CaptureProblem | null;
}

export function captureStatus(world: Catalog, address: string, kind: CaptureKind, now: number): CaptureStatus {
  const wish = world.records.get('wish', address, kind);
  if (!wish || wish.call !== currentCall(world, address, now).number) return { wish: undefined, problem: null };
  const outcome = world.records.get('outcome', address, kind);
  const { over = false, problem = null } = outcome?.of === wish.id ? outcome : {};
  if (over) return { wish: undefined, problem };
  return wish.stopped ? { wish: undefined, problem: null } : { wish, problem };
}
