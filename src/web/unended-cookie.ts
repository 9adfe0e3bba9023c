import { config } from './config.ts';
import { load, save } from './storage.ts';

// Only the server can end its cookie. Until it has, a note keeps the page from signing in by it. The note is a cookie
// too, so that it outlasts a wipe of the script storage as that one does.

const STORAGE_KEY = 'usher.signed-out';
const MAX_AGE = 400 * 86_400;
const [prefix, secure] = location.protocol === 'https:' ? ['__Host-', '; Secure'] : ['', ''];
const NOTE = `${prefix}usher-${config.community?.slice(0, 8)}-signed-out=1`;

export function hasUnendedCookie(): boolean {
  return load('localStorage', STORAGE_KEY).isUnended === true || document.cookie.split('; ').includes(NOTE);
}

export function noteUnendedCookie(isUnended: boolean): void {
  save('localStorage', STORAGE_KEY, isUnended ? { isUnended } : undefined);
  // biome-ignore lint/suspicious/noDocumentCookie: Safari 16 has no cookieStore.
  document.cookie = `${NOTE}; Path=/; Max-Age=${isUnended ? MAX_AGE : 0}; SameSite=Strict${secure}`;
}
