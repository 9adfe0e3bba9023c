import { hash, randomInt } from 'node:crypto';
import { Failure } from '../../protocol/errors.ts';
import type { SignInMailRequest } from '../../protocol/types.ts';
import type { CommunityParts } from '../parts.ts';
import { readEmail } from './details.ts';
import type { SignInLinks } from './sign-in-links.ts';

/** In a minute. A class may share a network address. */
const PER_SENDER = 10;
const PER_ADDRESS = 3;
const MAX_DELAY_MS = 500;

/** Mails a sign-in link to whoever has an address, and shows nobody whether anyone has. */
export class SignInMail {
  constructor(
    private readonly parts: CommunityParts,
    private readonly links: SignInLinks,
  ) {}

  /** `sender` is a network address. Throws Failure or StateUnavailable, alike for members and strangers. */
  async ask(sender: string, { email, language }: SignInMailRequest): Promise<void> {
    const { settings, outbox, details, log } = this.parts;
    outbox.requireOn();
    if (settings.rateLimitIp !== 0) await this.limit('sign-in-sender', sender, PER_SENDER);
    const address = readEmail(email);
    await this.limit('sign-in-address', hash('sha256', address).slice(0, 32), PER_ADDRESS);
    const send = () => Promise.all(details.byEmail.of(address).map((person) => this.links.mail(person, language)));
    const onError = (error: unknown) => log.warn({ reason: String(error) }, 'sign-in mail not queued');
    // After the answer, and at no fixed time, so that neither its delay nor the next request's tells.
    setTimeout(() => send().catch(onError), randomInt(MAX_DELAY_MS / 10, MAX_DELAY_MS)).unref();
  }

  private async limit(bucket: string, id: string, perMinute: number): Promise<void> {
    const retryAfter = await this.parts.state.throttle(bucket, id, perMinute);
    if (retryAfter === 0) return;
    throw new Failure('rate_limited', `Too many links were asked for. Try again in ${retryAfter} seconds.`, {
      retryAfter,
    });
  }
}
