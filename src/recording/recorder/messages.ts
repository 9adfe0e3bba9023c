export interface RecorderJob {
  /** The part file to write, in a folder that exists. It is fragmented MP4, so it survives being cut. */
  file: string;
  /** False records the sound alone. */
  video: boolean;
}

/** What to call people, by identity. Until then, and for those left out, it is the token's name or a short npub. */
export interface NamesMessage {
  type: 'names';
  names: Record<string, string>;
}

export type RecorderReport =
  /** It is in the call. `startedAt` is the wall-clock time of the file's first moment, in milliseconds. */
  | { type: 'started'; startedAt: number }
  /** Asks for the names of people who are about to be shown. */
  | { type: 'who'; identities: string[] }
  /** For the log: something that makes the recording worse, and does not end it. */
  | { type: 'warning'; message: string };
