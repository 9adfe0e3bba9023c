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
