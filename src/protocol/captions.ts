/** The topic of the text streams that carry captions. Anyone may write to it: only a hidden sender is the server. */
export const CAPTIONS_TOPIC = 'lk.transcription';

/** The attribute that holds the speaker's identity. */
export const CAPTION_SPEAKER = 'usher.speaker';

/** The attribute that repeats the text. LiveKit vouches for who sent a stream's header, and not for who adds to it. */
export const CAPTION_TEXT = 'usher.text';

/** In place of a language: the speech server is told none, and guesses. */
export const ANY_LANGUAGE = 'auto';

/** The ISO 639 code that speech servers take, or `auto`. They know no regions, so `pt-BR` is `pt`. */
export function parseSpokenLanguage(text: string): string | undefined {
  const tag = text.trim().toLowerCase();
  if (tag === ANY_LANGUAGE) return tag;
  const code = /^([a-z]{2,3})(?:[-_][a-z\d]{2,8})*$/.exec(tag)?.[1];
  return code && new Intl.DisplayNames('en', { type: 'language', fallback: 'none' }).of(code) ? code : undefined;
}

/** What sets a speaker apart from a member, whatever their name. */
export const SPEAKER_MARKS = ['guest', 'phone', 'stream', 'service'] as const;
export type SpeakerMark = (typeof SPEAKER_MARKS)[number];

/** The attributes that hold the name in the speaker's token, and their mark. A last caption comes after they have left. */
export const CAPTION_NAME = 'usher.name';
export const CAPTION_MARK = 'usher.mark';

/**
 * The topic on which a running recorder or captioner says so, again and again. Room metadata cannot tell that the
 * server has died. Here too only a hidden sender counts.
 */
export const PULSE_TOPIC = 'usher.pulse';
export const PULSE_EVERY_MS = 2000;
/** The attribute that holds `recording` or `captions`. */
export const PULSE_KIND = 'usher.kind';
/** The attribute that is `true` if this run follows a gap. */
export const PULSE_RESUMED = 'usher.resumed';

/** In a transcript, the ids of the cues that tell what is missing begin with these. */
export const NOT_RECORDED_CUE = 'not-recorded';
export const NOT_TRANSCRIBED_CUE = 'not-transcribed';
