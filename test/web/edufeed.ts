import { randomUUID } from 'node:crypto';
import type { Participant } from '../support/participant.ts';
import { until } from '../support/wait.ts';

export const CHAT = 'edufeed.call.chat';
export const SIGNAL = 'edufeed.call';
const FILE = 'edufeed.call.file';

/** Someone in a group's call who sends what edufeed sends, and keeps what it would keep. */
export class Edufeed {
  readonly files: { name: string; id?: string; size?: number; content: Buffer }[] = [];

  constructor(readonly participant: Participant) {
    participant.room.registerByteStreamHandler(FILE, async (reader) => {
      const { name, attributes, totalSize: size } = reader.info;
      this.files.push({ name, id: attributes?.id, size, content: Buffer.concat(await reader.readAll()) });
    });
  }

  private get me() {
    const { localParticipant } = this.participant.room;
    if (!localParticipant) throw new Error('Not in a call');
    return localParticipant;
  }

  /** A string goes as it is. */
  send(topic: string, payload: unknown, to?: string) {
    const data = Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload));
    return this.me.publishData(data, { topic, reliable: true, destination_identities: to ? [to] : undefined });
  }

  say(text: string, extra: object = {}) {
    const id = randomUUID();
    return this.send(CHAT, { t: 'chat', text, id, n: id.replaceAll('-', ''), ...extra });
  }

  async sendFile(name: string, content: Buffer, attributes: Record<string, string>, mimeType = 'text/plain') {
    const writer = await this.me.streamBytes({ topic: FILE, name, mimeType, totalSize: content.length, attributes });
    await writer.write(content);
    await writer.close();
  }

  /** Every message of one type, repeats included. One whose sender is unknown is dropped. */
  received(type: 'chat' | 'react' | 'hand') {
    return this.participant.messages
      .filter(({ topic, from }) => from && topic === (type === 'chat' ? CHAT : SIGNAL))
      .map(({ text }) => JSON.parse(text))
      .filter(({ t }) => t === type);
  }

  /** Its chat, less repeats. */
  get chat() {
    return [...new Map(this.received('chat').map((message) => [message.n, message])).values()];
  }

  /** Resolves to the identity. */
  sees(pubkey: string) {
    return until('a session of the key', () =>
      [...this.participant.room.remoteParticipants.keys()].find((identity) => identity.startsWith(pubkey)),
    );
  }
}
