import { killAllChildren } from '../support/process.ts';
import { openSignal } from '../support/signal.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { makePlayground } from './playground.ts';
import { startWebLinks } from './web-links.ts';

const say = (...lines: string[]) => console.log(lines.join('\n'));

let ending = false;

async function end(code: number, ...lastWords: string[]) {
  if (ending) return;
  ending = true;
  await killAllChildren();
  say('', ...lastWords);
  process.exit(code);
}

async function start() {
  say('', 'Starting LiveKit, a relay and the operator, on this machine only...');
  const stack = await startStack({
    room: { d: 'demo', title: 'Demo call' },
    env: { RATE_LIMIT_KEY: undefined, RATE_LIMIT_IP: undefined },
  });
  const { livekit, relay, operator, community, room, alice } = stack;
  await relay.publish(
    community.key.sign({ kind: 0, content: JSON.stringify({ name: 'Demo community' }) }),
    alice.sign({ kind: 0, content: JSON.stringify({ name: 'Host' }) }),
  );
  for (const service of [livekit, operator]) {
    service.child.exited.then(() =>
      end(1, service.output, `The ${service.name} process ended, so the demo has stopped.`),
    );
  }
  say(
    `  LiveKit    ${livekit.url}`,
    `  Relay      ${relay.url}`,
    `  Operator   ${operator.url}`,
    '',
    'Published a community, its list of three members, and a room.',
    `  Community  ${community.key.npub}`,
    `  Room       ${room.address}`,
    `  The operator made it in LiveKit as ${(await livekit.waitForRoom(room.address)).name}`,
  );
  return stack;
}

async function showWhoGetsIn(stack: Stack) {
  const admitted = await stack.ask(stack.bob);
  if (admitted.status !== 200) throw new Error(`A member was refused: ${admitted.text}`);
  const session = await openSignal(admitted.body);
  session.close();
  const refused = await stack.ask(stack.stranger);
  if (refused.status === 200) throw new Error('A stranger was given a token.');
  say(
    '',
    'A member signs POST /token with their Nostr key:',
    `  ${admitted.status}, a token for the role "${admitted.body.role}"`,
    `  LiveKit accepted it, and let in ${session.identity}`,
    'A stranger does the same:',
    `  ${refused.status} ${refused.body.error}: ${refused.body.message}`,
  );
}

async function showWhatToTry(stack: Stack) {
  const { operator, room, alice } = stack;
  const links = await startWebLinks({ operatorUrl: operator.url, hostSecretKey: alice.secret, room: room.address });
  say(
    '',
    'Open these in two browser tabs, and you are in a call with yourself:',
    `  As the host    ${links.host}`,
    `  As a guest     ${links.guest}`,
    `  An invite, as a guest would get it   ${links.invite}`,
    '',
    'Try these in another terminal:',
    ...makePlayground(stack).map((line) => `  ${line}`),
    '',
    "Ctrl-C stops everything. Until then, here is the operator's log.",
  );
  operator.child.process.stdout.pipe(process.stdout);
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end(0, 'The demo has stopped.'));

try {
  const stack = await start();
  await showWhoGetsIn(stack);
  await showWhatToTry(stack);
} catch (error) {
  await end(1, error instanceof Error ? error.message : String(error));
}
