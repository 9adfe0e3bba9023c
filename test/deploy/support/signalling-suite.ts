import type { ClientHttp2Session } from 'node:http2';
import { text } from 'node:stream/consumers';
import { JoinRequest } from '@livekit/protocol';
import { RoomServiceClient } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { doctor } from '../../cli/support.ts';
import { outcome, request } from '../../support/http.ts';
import { firstAnswer, joinRequest, wrap } from '../../support/resume.ts';
import type { Service } from '../../support/service.ts';
import { openSignal } from '../../support/signal.ts';
import type { Production } from './production.ts';
import { rawRequest } from './raw-request.ts';

const FORM = 'multipart/form-data; boundary=x';
const formWith = (token) => `--x\r\nContent-Disposition: form-data; name="access_token"\r\n\r\n${token}\r\n--x--\r\n`;

/** HTTP/2 needs no header to announce a body. */
export async function expectNoBodyOverHttp2(client: ClientHttp2Session, authority: string, token: string) {
  const send = async (headers, body?) => {
    const target = { ':path': `/livekit/rtc/validate?access_token=${token}`, ':authority': authority };
    const stream = client.request({ ...target, ...headers }, { endStream: !body });
    if (body) stream.end(body);
    return text(stream);
  };
  try {
    expect(await send({})).toBe('success');
    for (const headers of [{}, { 'content-type': FORM }]) {
      expect(await send(headers, formWith(token))).toContain('must have no body');
    }
  } finally {
    client.destroy();
  }
}

/** Through any proxy, the gate judges the request that LiveKit gets. */
export function signallingSuite(running: () => { stack: Production; proxy: Service }) {
  const send = async (path, headers = {}, body?) => {
    const { status, text } = await rawRequest({ port: running().proxy.port, path: `/livekit${path}`, headers }, body);
    return text.startsWith('{') ? `${status} ${JSON.parse(text).error}` : `${status} ${text.trim()}`;
  };

  test('a signalling request with a body is refused, however it is framed', async () => {
    const { stack } = running();
    const { token } = await stack.admit(stack.bob);
    expect(await send(`/rtc/validate?access_token=${token}`, { 'content-length': 0 })).toBe('200 success');
    for (const body of [formWith(token), '\n']) {
      for (const framing of [{ 'content-length': body.length }, { 'transfer-encoding': 'chunked' }]) {
        for (const type of [{ 'content-type': FORM }, {}]) {
          for (const path of ['/rtc', '/rtc/v1', '/rtc/validate']) {
            expect(await send(`${path}?access_token=${token}`, { ...framing, ...type }, body)).toBe('400 bad_request');
          }
        }
      }
    }
  });

  test('doctor finds that the gate sees what LiveKit sees', async () => {
    expect((await doctor(running().stack.operator.env)).passed).toContain('gate_request');
  });

  test('a token counts only where LiveKit would read it in the same way', async () => {
    const { stack } = running();
    const { token } = await stack.admit(stack.bob);
    const pair = `access_token=${token}`;
    for (const query of [
      `${pair};`,
      `?${pair}`,
      `a=1;${pair}`,
      `${pair}&a=%zz`,
      `${pair}&a=%`,
      `${pair}&room=a&room=b`,
    ]) {
      expect(await send(`/rtc/validate?${query}`), query.replace(token, '')).toBe('400 bad_request');
    }
    expect(await send(`/rtc/validate?${pair}${'&a'.repeat(100)}`)).toBe('400 bad_request');
    expect(await send(`/rtc/validate?${pair}&a=#&reconnect=1`)).toBe('400 bad_request');
    expect(await send(`/rtc/validate?access_token=&${pair}`)).toBe('401 auth_missing');
    for (const authorization of [token, `bearer ${token}`, `Bearer  ${token}`, `Basic ${token}`]) {
      expect(await send('/rtc/validate', { authorization })).toBe('401 auth_invalid');
    }
    expect(await send(`/rtc/validate?access%5Ftoken=${token}&a=%3B%3F`)).toBe('200 success');
  });

  test('a demoted speaker resumes as a listener, and gains nothing by claiming to resume', async () => {
    const { stack } = running();
    const room = await stack.community.addRoom(stack.alice);
    await stack.admit(stack.alice, room);
    const bobs = await stack.admit(stack.bob, room);
    const session = await openSignal(bobs);
    const demotion = { room: room.address, action: 'demote', target: stack.bob.pubkey };
    expect(outcome(await stack.signed(stack.alice, 'POST', '/moderate', demotion))).toBe('200');
    const { sid } = session.join.participant;
    const [resume, join] = [joinRequest({ reconnect: true, participantSid: sid }), joinRequest({})];
    const open = (path, query) => firstAnswer(`${bobs.url}${path}?access_token=${bobs.token}&${query}`);

    const yes = new JoinRequest({ reconnect: true }).toBinary();
    const claims = [
      ['/rtc', 'protocol=15'],
      ['/rtc', 'reconnect=TRUE'],
      ['/rtc', 'reconnect=0&reconnect=1'],
      ['/rtc', 'reconnect=1&publish=x'],
      ['/rtc', `reconnect=1&join_request=${join}`],
      ['/rtc', `reconnect=1&join%5Frequest=${join}`],
      [
        '/rtc',
        `reconnect=1&join_request=${wrap(new JoinRequest({ clientInfo: { os: 'x'.repeat(900) } }).toBinary(), 0)}`,
      ],
      ['/rtc/v1', `join_request=${join}`],
      ['/rtc/v1', `join_request=${join}&join_request=${resume}`],
      // LiveKit ignores a compression that it does not know, and a field of the wrong wire type.
      ['/rtc/v1', `join_request=${wrap(yes, 7)}`],
      ['/rtc/v1', `join_request=${wrap(Uint8Array.of(yes[0] | 2, 2, 0x78, 0))}`],
    ];
    for (const [path, query] of claims) expect(await open(path, query), `${path}?${query}`).toBe(403);

    expect(await open('/rtc', `protocol=15&reconnect=1&sid=${sid}`)).toBe('reconnect');
    expect(await open('/rtc/v1', `join_request=${resume}`)).toBe('reconnect');
    const validated = await request(
      `${stack.url}/livekit/rtc/v1/validate?access_token=${bobs.token}&join_request=${resume}`,
    );
    expect(validated.text).toBe('success');
    const { LIVEKIT_API_KEY, LIVEKIT_API_SECRET } = stack.operator.env;
    const api = new RoomServiceClient(`http://127.0.0.1:${stack.livekit.port}`, LIVEKIT_API_KEY, LIVEKIT_API_SECRET);
    await expect
      .poll(() => api.listParticipants(session.join.room.name))
      .toMatchObject([{ sid, permission: { canPublish: false } }]);
  });
}
