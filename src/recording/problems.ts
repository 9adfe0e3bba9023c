import type { CaptureProblem } from '../protocol/types.ts';

/** What moderators are told. A cause, which may name a path or a host, goes only to the log. */
export const Problems = {
  keyNeeded: {
    code: 'key_needed',
    message: 'The room is encrypted, and the server does not have its key. A host can start again to hand it over.',
  },
  diskFull: { code: 'disk_full', message: "The recording was ended because the server's disk is nearly full." },
  noRoomToFinish: {
    code: 'disk_full',
    message: "The server's disk is too full to finish the recording. It is kept, and finished once there is room.",
  },
  quota: { code: 'quota', message: 'The recording was ended because recordings have reached RECORDINGS_MAX_GB.' },
  uploadFailed: {
    code: 'upload_failed',
    message: 'The recording could not be stored. It is kept on the server, which goes on trying.',
  },
  joinFailed: {
    code: 'failed',
    message: "The recording could not be finished. It is kept for another try, and the server's log says why.",
  },
  nothingRecorded: { code: 'failed', message: 'The recording ended before anything was recorded.' },
  fileMissing: {
    code: 'failed',
    message: "This recording's file is missing from the server. An admin can put it back.",
  },
  recorderCrashes: { code: 'failed', message: "The recorder keeps failing. The server's log says why." },
  captionerCrashes: { code: 'failed', message: "The captioner keeps failing. The server's log says why." },
  speech_slow: { code: 'speech_slow', message: 'The speech server is too slow, so some captions are dropped.' },
  speech_down: { code: 'speech_down', message: 'The speech server is not answering, so there are no captions.' },
} as const satisfies Record<string, CaptureProblem>;
