import { backoffMs } from '../../async/backoff.ts';
import { Pump } from '../../async/pump.ts';
import { Wakeups } from '../../async/wakeups.ts';
import type { CatalogParts } from '../../catalog/parts.ts';
import type { MailSettings } from '../../config/mail.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { jsonObject } from '../../protocol/json.ts';
import { isInStep, StateUnavailable } from '../../state/state.ts';
import type { MailFault } from './faults.ts';
import { queuedAt } from './letter-ids.ts';
import { compose, inertName, type Letter } from './letters.ts';
import { LONGEST_TRY_MS, MailServer } from './mail-server.ts';
import type { MailEntry, MailQueue } from './queue.ts';
import type { Seal } from './seal.ts';
import { abandoned, type Mail, type UnsentMail } from './tables.ts';

/** After this, another replica takes up the letter of one that has died. */
const CLAIM_MS = LONGEST_TRY_MS + 60_000;
const LOOK_AGAIN_MS = 30_000;
const FIRST_RETRY_MS = 5000;
const MAX_PAUSE_MS = 300_000;
const MAX_RETRY_MS = 3_600_000;
/** A server that puts off this many letters in a row may be limiting the sender, so invitations wait. */
const PUT_OFF_IN_A_ROW = 5;
const STOP_WAIT_MS = 2000;

export type MailParts = CatalogParts<'settings' | 'writer' | 'state' | 'log'> & { community: string };

interface CourierParts extends MailParts {
  queue: MailQueue;
  seal: Seal;
  isStillWanted(letter: Letter): boolean;
}

export function expired(mail: UnsentMail): UnsentMail {
  return abandoned(mail, nowSeconds(), `It expired before it could be sent. ${mail.failure?.reason ?? ''}`.trim());
}

/** Takes the letters that are due to the mail server, one at a time, and stores what became of each. */
export class Courier {
  private readonly server: MailServer;
  private readonly pump: Pump;
  private timer: NodeJS.Timeout | undefined;
  private isStopped = false;
  private pausedUntilMs = 0;
  private pauses = 0;
  private putOffInARow = 0;

  constructor(
    settings: MailSettings,
    private readonly parts: CourierParts,
  ) {
    this.server = new MailServer(settings);
    const onError = (error: unknown) => {
      // Any other error's message may quote a letter.
      const reason = error instanceof StateUnavailable ? error.message : error instanceof Error && error.name;
      parts.log.warn({ reason }, 'mail held up');
    };
    this.pump = new Pump(() => this.deliverDue(), { onError, firstRetryMs: 1000, maxRetryMs: LOOK_AGAIN_MS });
  }

  wake(): void {
    void this.pump.wake();
  }

  /** Ends the wait for a server that has failed. */
  resume(): void {
    this.pausedUntilMs = 0;
    this.parts.queue.invitationsHeldUntilMs = 0;
    this.wake();
  }

  /** A letter that is under way gets a moment to be noted as sent, or the next start would send it again. */
  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    this.pump.stop();
    if (this.pump.isRunning) await new Wakeups().sleep(STOP_WAIT_MS, this.pump.wake());
    await this.server.close();
  }

  private async deliverDue(): Promise<void> {
    const { state, queue } = this.parts;
    clearTimeout(this.timer);
    const mayWork = () => !this.isStopped && state.loaded && isInStep(state);
    while (mayWork() && Date.now() >= this.pausedUntilMs) {
      const entry = queue.take(LOOK_AGAIN_MS);
      if (!entry) break;
      await this.deliver(entry);
    }
    const dueAtMs = Math.max(queue.dueAtMs, this.pausedUntilMs);
    if (!mayWork() || dueAtMs === Infinity) return;
    this.timer = setTimeout(() => this.wake(), Math.min(dueAtMs - Date.now(), MAX_RETRY_MS)).unref();
  }

  private async deliver(entry: MailEntry): Promise<void> {
    const { state, writer, seal, isStillWanted } = this.parts;
    if (!(await state.claim(`mail:${entry.id}`, CLAIM_MS))) return;
    await state.catchUp();
    const mail = entry.value;
    if (this.isStopped || mail.state === 'sent' || !writer.records.holds(entry)) return;
    const letter = seal.open(mail.sealed ?? '');
    if (!letter) {
      this.update(entry, () => abandoned(mail, nowSeconds(), "The community's key has changed since it was written."));
    } else if (letter.expiresAt <= nowSeconds()) this.update(entry, expired);
    else if (!isStillWanted(letter)) writer.discard([entry]);
    else {
      const fault = await this.send(entry.id, letter);
      this.pace(fault);
      this.update(entry, (held) => (fault ? afterFault(held, fault) : { state: 'sent', expiresAt: held.expiresAt }));
    }
    await writer.settled();
  }

  private async send(id: string, letter: Letter): Promise<MailFault | undefined> {
    const { settings, log } = this.parts;
    const communityName = this.communityName();
    const occasion = { communityName, operatorUrl: settings.operatorUrl, queuedAt: queuedAt(id), now: nowSeconds() };
    const senderName = inertName(communityName);
    const fault = await this.server.send({ id, to: letter.to, senderName, ...compose(letter, occasion) });
    if (fault) log.warn({ letter: id, kind: letter.kind, reason: fault.message }, 'mail not sent');
    else log.debug({ letter: id, kind: letter.kind }, 'mail sent');
    return fault;
  }

  /** That of its key's profile, which only the built-in relay holds. */
  private communityName(): string | undefined {
    const { writer, community } = this.parts;
    const profile = jsonObject(writer.records.get('profile', community, '')?.event?.content ?? '');
    return [writer.records.get('memberName', community, community), profile?.display_name, profile?.name].find(
      (name): name is string => typeof name === 'string' && name !== '',
    );
  }

  private pace(fault: MailFault | undefined): void {
    if (!fault) this.pauses = 0;
    this.putOffInARow = fault?.lies === 'letter, for now' ? this.putOffInARow + 1 : 0;
    if (fault?.lies !== 'server' && this.putOffInARow < PUT_OFF_IN_A_ROW) return;
    const untilMs = Date.now() + backoffMs(this.pauses++, FIRST_RETRY_MS, MAX_PAUSE_MS);
    if (fault?.lies === 'server') this.pausedUntilMs = untilMs;
    else this.parts.queue.invitationsHeldUntilMs = untilMs;
  }

  /** From what is held now: a letter that was forgotten on its way stays forgotten. */
  private update({ table, scope, id }: MailEntry, change: (held: UnsentMail) => Mail): void {
    const { writer } = this.parts;
    const held = writer.records.get(table, scope, id);
    if (held && held.state !== 'sent') writer.note({ table, scope, id, value: change(held) });
  }
}

function afterFault(mail: UnsentMail, { lies, message }: MailFault): UnsentMail {
  const failure = { at: nowSeconds(), reason: message };
  if (lies === 'letter') return { ...mail, state: 'failed', failure, retry: undefined };
  const { failures = 0 } = mail.retry ?? {};
  const atMs = Date.now() + Math.round(backoffMs(failures, FIRST_RETRY_MS, MAX_RETRY_MS));
  return { ...mail, failure, retry: { failures: failures + 1, atMs } };
}
