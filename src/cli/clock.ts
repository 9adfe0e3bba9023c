import { toHttpUrl } from '../nostr/url.ts';
import { correctClock } from '../protocol/time.ts';
import { count, printNote } from './terminal.ts';
import { request } from './web-request.ts';

const TIMEOUT_MS = 8000;
const TOLERANCE_SECONDS = 10;

/** How many seconds a server's clock is ahead of this one, by its Date header. 0 if they agree well enough. */
async function leadOf(url: string, headers: Record<string, string> = {}): Promise<number | undefined> {
  const asked = Date.now();
  const answer = await request(url, { headers }, TIMEOUT_MS);
  const theirs = answer.status === undefined ? Number.NaN : Date.parse(answer.headers.get('date') ?? '');
  if (Number.isNaN(theirs)) return undefined;
  // It was written at some moment between the question and the answer.
  const lead = Math.round((theirs - Math.min(Math.max(theirs, asked), Date.now())) / 1000);
  return Math.abs(lead) < TOLERANCE_SECONDS ? 0 : lead;
}

function adopt(lead: number, whose: string): void {
  correctClock(lead);
  if (lead === 0) return;
  const size = Math.abs(lead);
  const amount = size < 120 ? count(size, 'second') : count(Math.round(size / 60), 'minute');
  printNote(`This clock is ${amount} ${lead > 0 ? 'behind' : 'ahead of'} ${whose}, so that one is used.`);
}

/** The operator's clock decides which events count. False if it does not answer. */
export async function useOperatorsClock(operatorUrl: string): Promise<boolean> {
  const lead = await leadOf(`${operatorUrl}/live`);
  if (lead !== undefined) adopt(lead, "the operator's");
  return lead !== undefined;
}

/** Second best. Of the relays that tell the time, the one nearest to this clock is believed. */
export async function useRelaysClock(urls: string[]): Promise<void> {
  const leads = await Promise.all(urls.map((url) => leadOf(toHttpUrl(url), { accept: 'application/nostr+json' })));
  const [nearest = 0] = leads
    .filter((lead) => lead !== undefined)
    .sort((one, other) => Math.abs(one) - Math.abs(other));
  adopt(nearest, "the relay's");
}
