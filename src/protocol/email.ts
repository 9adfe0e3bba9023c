const MAX_LENGTH = 254;
/** No quotes, brackets, commas or spaces, so that it can only ever name one recipient. */
const ADDRESS = /^[\p{L}\p{N}!#$%&'*+/=?^_`{|}~.-]+@(?:[\p{L}\p{N}-]+\.)+[\p{L}\p{N}-]{2,}$/u;

/** An e-mail address as it is stored and compared, or undefined for text that is none. */
export function cleanEmail(text: string): string | undefined {
  const address = text.trim().normalize('NFC').toLowerCase();
  return address.length <= MAX_LENGTH && ADDRESS.test(address) && !/^\.|\.[.@]/.test(address) ? address : undefined;
}
