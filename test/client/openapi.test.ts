import { nprofileEncode } from 'nostr-tools/nip19';
import { Compile } from 'typebox/schema';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { GROUP_ROUTES } from '../../src/protocol/names.ts';
import { connect } from '../community/relay-client.ts';
import { useHosted } from '../community/support.ts';
import { addressOf, roomEvent } from '../support/events.ts';
import { outcome } from '../support/http.ts';
import { newKeys, randomPubkey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';

const fits = (schema, value: unknown) => Compile(schema).Check(value);
const bodyOf = (operation) => operation.requestBody?.content['application/json'].schema;

/** The same schema, with no field allowed that it does not name. */
function closed(schema) {
  const close = (_name, part) => (part?.type === 'object' ? { additionalProperties: false, ...part } : part);
  return JSON.parse(JSON.stringify(schema), close);
}

/** Every named field in a part of the description, however deep. */
function fieldsIn(part): [string, { pattern?: string }][] {
  if (typeof part !== 'object' || part === null) return [];
  const parameter = part.in && part.schema ? [[part.name, part.schema]] : [];
  return [...parameter, ...Object.entries(part.properties ?? {}), ...Object.values(part).flatMap(fieldsIn)];
}

/** The longest value that a schema allows, in the characters that take the most bytes. */
function largest(schema) {
  if (schema.anyOf) return largest(schema.anyOf[0]);
  if (schema.enum) return schema.enum.toSorted((one, other) => String(other).length - String(one).length)[0];
  if (schema.type === 'array') return Array(schema.maxItems).fill(largest(schema.items));
  if (schema.type === 'integer') return schema.maximum;
  if (schema.type === 'boolean') return false;
  if (schema.properties) {
    return Object.fromEntries(Object.entries(schema.properties).map(([name, field]) => [name, largest(field)]));
  }
  return (schema.pattern ? 'a' : '🙂').repeat(schema.maxLength ?? Number(/\{(\d+)\}/.exec(schema.pattern)?.[1] ?? 1));
}

describeWith(['livekit'], '/openapi.json and the server', () => {
  const { site, hosted } = useHosted();
  const [stranger, someone] = newKeys(2);
  const passkey = { id: 'a'.repeat(32), sealed: 'b'.repeat(120) };
  const cookie = { secret: 'c'.repeat(64), sealed: passkey.sealed };
  let paths: Record<string, Record<string, never>>;
  let operations;
  let room: string;

  beforeAll(async () => {
    ({ paths } = await hosted.as().openapi());
    operations = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, rest]) => ({ ...rest, path, method: method.toUpperCase() })),
    );
    await hosted.operator.waitUntilReady();
  });

  test('each answer has the status, type and fields that are described, and no others', async () => {
    const author = await hosted.add({ name: 'Ada' });
    const event = roomEvent(author, { community: hosted.key, status: 'private' });
    room = addressOf(event);
    expect(await (await connect(hosted)).publish(event)).toBe('ok');

    const exchanges = [];
    const send = globalThis.fetch;
    const spy = vi.spyOn(globalThis, 'fetch').mockImplementation(async (url, init) => {
      const response = await send(url, init);
      exchanges.push({ method: init.method, path: new URL(String(url)).pathname, response: response.clone() });
      return response;
    });
    onTestFinished(() => spy.mockRestore());
    const [admin, ada] = [hosted.as(), hosted.as(author)];
    const [ben, cy, phone] = newKeys(3);
    const link = await admin.memberInvite({ approve: true, uses: 5 });
    await admin.checkMemberInvite(link.code);
    await hosted.as(ben).checkJoin(link.code);
    for (const key of [ben, cy]) await hosted.as(key).joinCommunity(link);
    await admin.setMember({ pubkey: ben.pubkey });
    await ada.setName('Ada L');
    await ada.keepPasskey(passkey);
    await ada.findPasskey({ pubkey: author.pubkey, id: passkey.id });
    const call = await openSignal(await ada.token({ room }));
    site.hangUps.push(() => call.close());
    const { ticket } = await hosted
      .as(ben)
      .token({ room })
      .catch((error) => error);
    const invite = await ada.invite({ room });
    await ada.checkInvite({ room, code: invite.code });
    await ada.hand({ room, raised: true });
    await ada.room(room);
    await ada.moderate({ room, action: 'admit', target: ben.pubkey });
    await ada.lobby(ticket);
    await ada.leaveLobby(ticket);
    await Promise.all([ada.session(), ada.rooms(), ada.room(room), ada.calls(room), ada.recordings(room)]);
    await Promise.all([admin.members(), admin.memberPage({ limit: 1 }), admin.lookUpMembers([ben.npub])]);
    await Promise.all([ada.revokeInvite(invite.id), admin.revokeMemberInvite(link.id), admin.removeMember(cy.pubkey)]);
    await Promise.all((['live', 'health', 'ready'] as const).map((name) => ada.probe(name)));
    const team = await admin.makeTeam('Board');
    await admin.renameTeam(team.id, 'Council');
    await admin.setMember({ pubkey: author.pubkey, email: 'ada@usher.test', teams: [team.id] });
    const people = [{ name: 'Dee', email: 'dee@usher.test', teams: [team.id] }, { name: 'Ada L' }];
    const { invites } = await admin.inviteMembers({ people });
    await admin.renewInvites({ ids: invites.map(({ id }) => id) });
    const signInLink = await admin.signInLink(author.pubkey, { replace: false });
    await admin.checkMemberInvite(signInLink.code);
    await hosted.as(phone).joinCommunity({ code: signInLink.code, label: 'Phone' });
    await ada.setMe({ language: 'de' });
    await Promise.all([ada.me(), ada.teams(), ada.roomEvent(room), admin.members(), admin.waysBack(ben.pubkey)]);
    await Promise.all([admin.invited(), admin.log(), admin.mailStatus(), admin.retryMail()]);
    await Promise.all([ada.withdrawDevice(author.pubkey, phone.pubkey), admin.deleteTeam(team.id)]);
    // This operator has no groups, recordings or mail, and this is not its page, so these are refusals.
    const group = { relay: hosted.relayUrl, id: 'chess' };
    await Promise.allSettled([
      ada.hasGroupCalls(),
      ada.groupToken(group),
      ada.checkPass(group, randomPubkey()),
      ada.moderateGroup(group, { action: 'end' }),
      ada.deleteRecording('none'),
      ada.signInMail({ email: 'ada@usher.test' }),
      ada.keepCookie(cookie),
      ada.findCookie(),
      ada.endCookie(),
    ]);

    const reached = new Set();
    for (const { method, path, response } of exchanges) {
      const ofMethod = operations.filter((one) => one.method === method);
      const operation =
        ofMethod.find((one) => one.path === path) ??
        ofMethod.find((one) => new RegExp(`^${one.path.replace(/\{\w+\}/g, '[^/]+')}$`).test(path));
      reached.add(operation);
      const [type] = response.headers.get('content-type').split(';');
      const { content } = operation.responses[response.status] ?? operation.responses.default;
      const answer = await (type === 'text/plain' ? response.text() : response.json());
      expect(Compile(closed(content[type].schema)).Errors(answer)[1], `${method} ${path}`).toEqual([]);
    }
    expect(operations.filter((one) => !reached.has(one)).map(({ path }) => path)).toEqual([]);
  });

  const { pubkey, npub } = someone;
  const KEYS = [pubkey, pubkey.toUpperCase(), ` ${npub}`, `NOSTR:${npub}`, nprofileEncode({ pubkey }), pubkey.slice(1)];

  /** A stranger, whose request is read and then refused, so that it changes nothing. */
  const senderTo = (path: string) =>
    ['/members/look-up', '/member-invites/batch'].includes(path) ? hosted.key : stranger;
  const asOwnPage = { headers: { 'sec-fetch-site': 'same-origin' } };

  test('a body is refused as malformed just if its description forbids it', async () => {
    const ofPeople = { name: 'Ada', email: 'ada@usher.test', people: [], ids: [] };
    const usual = {
      room,
      action: 'end',
      raised: true,
      code: 'c',
      keys: [],
      pubkey,
      ...passkey,
      ...cookie,
      ...ofPeople,
    };
    const differences = [];
    for (const operation of operations.filter((one) => bodyOf(one) && !one.path.startsWith(GROUP_ROUTES))) {
      const { method, requestBody } = operation;
      const path = operation.path.replace(/\{\w+\}/g, pubkey);
      const schema = bodyOf(operation);
      const send = (body?: string) => hosted.operator.signed(senderTo(path), method, path, body, asOwnPage);
      expect([requestBody.required, outcome(await send())], path).toEqual([true, '400 bad_request']);
      const base = Object.fromEntries((schema.required ?? []).map((name) => [name, usual[name]]));
      const bodies = Object.entries(schema.properties).flatMap(([name, field]) => {
        const most = largest(field);
        const tooMuch = typeof most === 'number' ? most + 1 : `${most}a`;
        const keys = field.pattern ? KEYS : field.items ? KEYS.map((key) => [key]) : [];
        // Whether a room, an action or an address will do depends on more than its form.
        const good = ['room', 'action', 'email'].includes(name)
          ? []
          : [field.maxLength && field.pattern ? pubkey : most, 'x'];
        return [undefined, null, '', 0, true, tooMuch, ...good, ...keys].map((value) => ({ ...base, [name]: value }));
      });
      for (const body of bodies.map((one) => JSON.stringify(one))) {
        const { status } = await send(body);
        if (fits(schema, JSON.parse(body)) === (status === 400)) differences.push(`${path} ${body} ${status}`);
      }
    }
    expect(differences).toEqual([]);
  });

  test('so is a key in a URL, and an empty parameter is taken', async () => {
    const schemaOf = (operation, wanted: string) => operation.parameters.find(({ name }) => name === wanted).schema;
    for (const key of KEYS) {
      const inPath = await hosted.operator.signed(stranger, 'DELETE', `/members/${encodeURIComponent(key)}`);
      expect(fits(schemaOf(paths['/members/{key}'].delete, 'key'), key), key).toBe(inPath.status !== 400);
      const inQuery = await hosted.operator.signed(stranger, 'GET', `/rooms?community=${encodeURIComponent(key)}`);
      expect(fits(schemaOf(paths['/rooms'].get, 'community'), key), key).toBe(inQuery.status !== 400);
    }
    for (const { method, path, parameters = [] } of operations.filter((one) => !one.path.startsWith(GROUP_ROUTES))) {
      for (const { name, schema } of parameters.filter((parameter) => parameter.in === 'query')) {
        const url = `${path.replace('{key}', randomPubkey())}?${name}=`;
        const { status } = await hosted.operator.signed(hosted.key, method, url);
        expect([status, fits(schema, '')], `${path}?${name}=`).toEqual([200, true]);
      }
    }
  });

  test('the largest request that a route promises to take is not too large', async () => {
    for (const operation of operations) {
      const { method, path, parameters = [] } = operation;
      const bounded = parameters.filter(({ schema }) => schema.maxLength);
      const query = new URLSearchParams(bounded.map(({ name, schema }) => [name, largest(schema)]));
      if (!bodyOf(operation) && bounded.length === 0) continue;
      const body = bodyOf(operation) && JSON.stringify(largest(bodyOf(operation)), null, 4);
      const route = path.replace(/\{\w+\}/g, 'x') + (bounded.length > 0 ? `?${query}` : '');
      expect((await hosted.operator.signed(stranger, method, route, body)).status, path).not.toBe(413);
    }
  });

  test("every key has a pattern, and the groups' probe its 404", () => {
    const keys = fieldsIn(paths).filter(([name]) => ['pubkey', 'community', 'created_by'].includes(name));
    expect(keys.length).toBeGreaterThan(15);
    expect(keys.filter(([, schema]) => !JSON.stringify(schema).includes('"pattern"'))).toEqual([]);
    expect(Object.keys(paths[GROUP_ROUTES].get.responses)).toEqual(['204', '404']);
  });

  test('a method that a route does not have gets 405, and the ones that it has', async () => {
    for (const [path, described] of Object.entries(paths)) {
      const own = Object.keys(described).map((method) => method.toUpperCase());
      const allowed = [...own, ...(own.includes('GET') ? ['HEAD'] : []), 'OPTIONS'];
      // A recording's file is served there too, by its signed link.
      if (path === '/recordings/{id}') allowed.push('GET', 'HEAD');
      for (const method of ['GET', 'POST', 'DELETE', 'PUT', 'PROPFIND'].filter((one) => !allowed.includes(one))) {
        const answer = await hosted.operator.request(`${path.replace(/\{\w+\}/g, 'x')}?a=b`, { method });
        expect([answer.status, answer.headers.get('allow')?.split(', ').sort()], `${method} ${path}`).toEqual([
          405,
          allowed.sort(),
        ]);
      }
    }
    expect(outcome(await hosted.operator.request('/token'))).toBe('405 method_not_allowed');
    expect(outcome(await hosted.operator.request('/nowhere', { method: 'DELETE' }))).toBe('404 not_found');
  });
});
