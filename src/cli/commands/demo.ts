import { once } from 'node:events';
import { npubEncode, nsecEncode } from 'nostr-tools/nip19';
import { generateSecretKey, getPublicKey } from 'nostr-tools/pure';
import { parseJoinLink, relayUrlOf, roomAddress } from '../../protocol/links.ts';
import { roomEvent } from '../../protocol/room-event.ts';
import { HOW_TO_GET_LIVEKIT } from '../demo/find-livekit.mjs';
import { ensureLiveKit } from '../demo/install-livekit.mjs';
import { freePorts, LOOPBACK } from '../demo/servers.ts';
import { DemoStack, USHER } from '../demo/stack.ts';
import { clientFor } from '../operator-api.ts';
import { RelaySet } from '../relay-set.ts';
import { CommandError, print, table } from '../terminal.ts';

const ROOM_ID = 'demo';

const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
const indented = (lines: string[]) => lines.map((line) => `  ${line}`);

async function publishRoom({ url, community }: DemoStack): Promise<string> {
  const { pubkey, secretKey } = community;
  const plan = { author: pubkey, d: ROOM_ID, community: pubkey, operatorUrl: url };
  const event = roomEvent({ ...plan, title: 'Demo call', status: 'open' });
  await RelaySet.use([relayUrlOf(url)], secretKey, (relays) => relays.publish(event, community));
  return roomAddress(pubkey, ROOM_ID);
}

async function makeLinks({ url, community }: DemoStack, room: string) {
  const client = clientFor(url, community.secretKey);
  const invite = (await client.invite({ room })).url;
  const admin = (await client.memberInvite({ admin: true })).url;
  // A browser keeps one sign-in for each name of a site, so under another name the guest is not the host.
  const plain = invite.replace(LOOPBACK, 'localhost');
  return {
    host: `${admin}&room=${parseJoinLink(invite)?.naddr}&name=Host&auto=1`,
    guest: `${plain}&name=Guest&auto=1`,
    plain,
  };
}

/** Puts keys and a `usher` in the demo's folder, and gives shell lines that use them. */
async function makePlayground(stack: DemoStack): Promise<string[]> {
  const [member, stranger] = [generateSecretKey(), generateSecretKey()];
  await clientFor(stack.url, stack.community.secretKey).setMember({ pubkey: getPublicKey(member), name: 'Ada' });
  stack.write('member.key', nsecEncode(member));
  stack.write('stranger.key', nsecEncode(stranger));
  stack.write('usher', `#!/bin/sh\nexec ${quoted(process.execPath)} ${quoted(USHER)} "$@"`, 0o700);
  return [
    `cd ${quoted(stack.folder)}`,
    '# A member gets a token, and a stranger does not.',
    `./usher token ${ROOM_ID} --key-file member.key`,
    `./usher token ${ROOM_ID} --key-file stranger.key`,
    '# Links for another guest and another admin.',
    `./usher invite ${ROOM_ID}`,
    './usher admin-link',
  ];
}

async function present(stack: DemoStack, signal: AbortSignal): Promise<never> {
  await stack.whenReady(signal);
  const links = await makeLinks(stack, await publishRoom(stack));
  const parts = [
    ['LiveKit', stack.livekitUrl],
    ['Operator', stack.url],
    ['Relay', relayUrlOf(stack.url)],
    ['Community', npubEncode(stack.community.pubkey)],
  ];
  print(
    indented(table(parts)),
    '',
    'Open these in two browser tabs, and you are in a call with yourself:',
    `  As the host    ${links.host}`,
    `  As a guest     ${links.guest}`,
    `  An invite, as a guest would get it   ${links.plain}`,
    `The host is the community's admin, and manages its members and rooms at ${stack.url}`,
    stack.records ? 'The host can record the call.' : 'To try recording, install ffmpeg and run this again.',
    '',
    'Try these in another terminal:',
    indented(await makePlayground(stack)),
    '',
    "Ctrl-C stops everything, and keeps nothing. Until then, here is the operator's log.",
  );
  stack.operator.showOutput(process.stdout);
  return stack.whenBroken();
}

export async function demo(): Promise<void> {
  const livekitProgram = await ensureLiveKit();
  if (!livekitProgram) throw new CommandError(`The demo needs LiveKit: ${HOW_TO_GET_LIVEKIT}.`);
  const ports = await freePorts();
  const ending = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => ending.abort());

  print('Starting LiveKit and the operator, on this machine only...');
  const stack = new DemoStack(livekitProgram, ports);
  try {
    await Promise.race([once(ending.signal, 'abort'), stack.whenBroken(), present(stack, ending.signal)]);
  } finally {
    ending.abort();
    await stack.remove();
  }
  print('', 'The demo has stopped.');
}
