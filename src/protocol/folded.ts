/** For searching, so that "zoe" finds "Zoë". */
export const folded = (text: string) => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
