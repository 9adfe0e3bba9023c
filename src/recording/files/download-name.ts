const MAX_TITLE_CHARACTERS = 60;

/** `Weekly call 2026-03-02 18.00 UTC.mp4`, with nothing in it that a file system or a header would act on. */
export function downloadName({ title, startedAt }: { title: string; startedAt: number }, extension: string): string {
  const plain = title.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\s"%*/:<>?\\|]+/gu, ' ');
  const short = [...plain.replace(/^[ .-]+/, '')].slice(0, MAX_TITLE_CHARACTERS);
  // File systems count bytes, and take 255.
  while (Buffer.byteLength(short.join('')) > 200) short.pop();
  const when = new Date(startedAt * 1000).toISOString().slice(0, 16).replace('T', ' ').replace(':', '.');
  return `${short.join('').trim() || 'Recording'} ${when} UTC${extension}`;
}

/** A Content-Disposition header (RFC 6266), with the name in ASCII and in full. */
export function dispositionOf(kind: 'inline' | 'attachment', name: string): string {
  const ascii = name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\w .,()+-]+/g, '_');
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return `${kind}; filename="${ascii}"${ascii === name ? '' : `; filename*=UTF-8''${encoded}`}`;
}
