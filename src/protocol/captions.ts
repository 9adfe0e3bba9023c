/** The topic of the text streams that carry captions. Anyone may write to it: only a hidden sender is the server. */
export const CAPTIONS_TOPIC = 'lk.transcription';

/** The attribute that holds the speaker's identity. */
export const CAPTION_SPEAKER = 'usher.speaker';

/** The attribute that repeats the text. LiveKit vouches for who sent a stream's header, and not for who adds to it. */
export const CAPTION_TEXT = 'usher.text';
