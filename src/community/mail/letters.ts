import { shortName } from '../../protocol/display-name.ts';
import type { Language } from '../../protocol/languages.ts';
import { WORDING } from './wording.ts';

export type Letter = {
  to: string;
  name: string | null;
  language: Language;
  /** The person's key, or the invite's id. */
  about: string;
  /** In Unix seconds. It is never sent after this. */
  expiresAt: number;
} & (
  | { kind: 'invitation'; url: string /** The admin's name. */; from: string | null }
  | { kind: 'sign-in'; url: string /** Null if they asked for it. */; from: string | null }
  | { kind: 'device-added'; label: string | null; way: 'admin' | 'self' | 'mail'; from: string | null }
);

interface Occasion {
  communityName: string | undefined;
  operatorUrl: string;
  /** Both in Unix seconds. */
  queuedAt: number;
  now: number;
}

/** A name on one line, with a space in whatever a mail program would make a link of, or decode in a header. */
export function inertName(text: string | null | undefined): string | undefined {
  return shortName(text?.normalize('NFKC'))
    ?.replace(/[/\\]{2,}/g, ' ')
    .replace(/[.:@。](?=\S)|=(?=\?)/gu, '$& ');
}

/** In UTC, since the reader's time zone is not known. */
function dateIn(locale: string, seconds: number): string {
  const format = new Intl.DateTimeFormat(locale, { dateStyle: 'long', timeStyle: 'short', timeZone: 'UTC' });
  return `${format.format(seconds * 1000)} UTC`;
}

function timeLeftIn(locale: string, seconds: number): string {
  const format = new Intl.RelativeTimeFormat(locale);
  const minutes = Math.max(1, Math.round(seconds / 60));
  if (minutes < 120) return format.format(minutes, 'minute');
  const hours = Math.round(minutes / 60);
  return hours < 48 ? format.format(hours, 'hour') : format.format(Math.round(hours / 24), 'day');
}

/** A letter as plain text. Its one link is a paragraph of its own. */
export function compose(letter: Letter, { communityName, operatorUrl, queuedAt, now }: Occasion) {
  const words = WORDING[letter.language];
  const community = inertName(communityName) ?? new URL(operatorUrl).hostname;
  const from = inertName(letter.from);
  const mail = (subject: string, ...paragraphs: string[]) => ({
    subject,
    text: `${[words.greeting(inertName(letter.name)), ...paragraphs].join('\n\n')}\n`,
  });
  if (letter.kind === 'device-added') {
    const { subject, opening, ways, ifUnknown } = words.deviceAdded;
    const news = opening(community, dateIn(words.locale, queuedAt), inertName(letter.label));
    return mail(subject(community), `${news} ${ways(from)[letter.way]}`, ifUnknown, `${operatorUrl}/`);
  }
  const { subject, opening, ifUnwanted } = letter.kind === 'invitation' ? words.invitation : words.signIn;
  const terms = words.terms(timeLeftIn(words.locale, letter.expiresAt - now), dateIn(words.locale, letter.expiresAt));
  return mail(subject(community), opening(community, from), letter.url, terms, ifUnwanted);
}
