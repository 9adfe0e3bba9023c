import { type ParticipantInfo, ParticipantInfo_State, type WebhookEvent } from 'livekit-server-sdk';
import type { Logger } from 'pino';

/** Media connects in a second or two. Browsers give up after 15. */
const PATIENCE_SECONDS = 8;
const MAX_REMEMBERED = 1000;
/** Such a session was ended by us or by its owner's next one, whatever its media would have done. */
const CUT_SHORT = ['PARTICIPANT_REMOVED', 'ROOM_DELETED', 'DUPLICATE_IDENTITY'];
const REASON =
  "They reached LiveKit's signalling but not its media ports. If it happens to everyone, open 7882/udp, 7881/tcp and " +
  "3478/udp (or the ports in LiveKit's configuration) in every firewall, and check that LiveKit knows its public address.";

/** Says in the log, once for each session, that someone got a token and then no media. */
export class MediaWatch {
  /** By session: when it was first seen waiting, or true once it has been reported. */
  private readonly waiting = new Map<string, number | true>();

  constructor(
    private readonly lookAgain: (address: string) => void,
    private readonly log: Logger,
  ) {}

  onListed(address: string, sessions: ParticipantInfo[]): void {
    let isNew = false;
    for (const session of sessions) {
      if (session.state >= ParticipantInfo_State.ACTIVE) continue;
      const since = this.waiting.get(session.sid);
      if (since === undefined) {
        this.remember(session.sid, performance.now());
        isNew = true;
      } else if (since !== true && performance.now() - since >= PATIENCE_SECONDS * 1000) this.report(address, session);
    }
    // A timer may fire a little early.
    if (isNew) setTimeout(() => this.lookAgain(address), PATIENCE_SECONDS * 1000 + 100).unref();
  }

  /** For a session that was not listed in time. A short one is someone who changed their mind. */
  onWebhook(address: string, { event, participant, createdAt }: WebhookEvent): void {
    if (event !== 'participant_connection_aborted' || !participant) return;
    const waited = Number(createdAt - participant.joinedAt);
    // The SDK does not export the reasons, but its JSON has their names.
    const { disconnectReason = '' } = participant.toJson() as { disconnectReason?: string };
    if (waited >= PATIENCE_SECONDS && !CUT_SHORT.includes(disconnectReason)) this.report(address, participant);
  }

  private report(room: string, { sid, identity }: ParticipantInfo): void {
    if (this.waiting.get(sid) === true) return;
    this.remember(sid, true);
    this.log.warn({ room, identity, reason: REASON }, 'no media connection');
  }

  private remember(sid: string, value: number | true): void {
    const [oldest] = this.waiting.keys();
    if (oldest !== undefined && this.waiting.size >= MAX_REMEMBERED) this.waiting.delete(oldest);
    this.waiting.set(sid, value);
  }
}
