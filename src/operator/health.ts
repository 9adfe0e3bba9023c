import type { Parts } from '../calls/parts.ts';

export type Checked = Parts<'settings' | 'state' | 'catalog' | 'relays' | 'rooms' | 'reconciler'>;

export interface Check {
  ok: boolean;
  reason?: string;
}

export type Checks = Record<'livekit' | 'relays' | 'state' | 'communities', Check> & { rooms?: Check };

const checkOf = (reason: string | undefined): Check => (reason === undefined ? { ok: true } : { ok: false, reason });

/** Relays are numbered as in the settings: the probes are public, and a relay's address may be internal. */
function relayProblems({ relays, settings }: Checked): string | undefined {
  const problems = relays.all().flatMap(({ role, watcher: { url, problem } }) => {
    if (!problem || role === 'hint') return [];
    const [setting, urls] =
      role === 'group' ? ['NIP29_RELAYS', settings.nip29Relays] : ['NOSTR_RELAYS', settings.nostrRelays];
    return `relay ${urls.indexOf(url) + 1} of ${setting}: ${problem}`;
  });
  return problems.length > 0 ? problems.join('; ') : undefined;
}

function cacheProblem({ catalog, state }: Checked): string | undefined {
  if (!state.loaded) return 'the stored state has not been loaded yet';
  if (catalog.served().length > 0 || catalog.records.scopes('group').length > 0) return undefined;
  return catalog.definitions.size > 0
    ? 'no community names this operator in a "livekit" tag'
    : 'no community that names this operator, and no group with calls, has been read from a relay';
}

/** Present only when it fails. */
function takenRooms({ reconciler }: Checked): Pick<Checks, 'rooms'> {
  const { length } = reconciler.takenRooms();
  const rooms = length === 1 ? '1 room' : `${length} rooms`;
  return length > 0 ? { rooms: checkOf(`another operator has ${rooms} in LiveKit that this one must serve`) } : {};
}

/** Which part fails and why, with no secret and no address. */
export async function checkParts(parts: Checked): Promise<Checks> {
  return {
    livekit: checkOf(await parts.reconciler.monitor.check()),
    relays: checkOf(relayProblems(parts)),
    state: checkOf(parts.state.problem),
    communities: checkOf(cacheProblem(parts)),
    ...takenRooms(parts),
  };
}
