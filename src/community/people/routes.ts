import type { FastifyInstance } from 'fastify';
import { described, withBody } from '../../http/context.ts';
import { readName } from '../../http/input.ts';
import * as schemas from '../../protocol/schemas.ts';
import { type CommunityRouteParts, doorway } from '../doorway.ts';

const { Done } = schemas;

export function personRoutes(app: FastifyInstance, parts: CommunityRouteParts): void {
  const { auth, loaded } = parts;
  const { ready, access, enter, readKey, readPerson } = doorway(parts);
  auth.onSigner = (key) => loaded.hosted?.lastUsed.note(key);

  const me = described({ summary: 'Whom the caller signs in as, with their devices', answer: schemas.Me, access });
  app.get('/members/me', me, async (request) => {
    const { by, key, directory } = enter(request);
    return directory.me(by, key);
  });

  const tell = withBody(schemas.MeRequest, {
    summary: "Name the caller's device, set the language of their mail, or call a new device known",
    answer: Done,
    access,
  });
  app.post('/members/me', tell, async (request) => {
    const { key, devices } = enter(request);
    const { label, language, known } = tell.read(request);
    await devices.describe(key, { label: readName(label), language, known });
    return {};
  });

  const link = withBody(schemas.SignInLinkRequest, {
    summary: 'Make a link that signs one more device in as a member',
    params: schemas.MemberPath,
    answer: schemas.SignInLink,
    access,
  });
  app.post<{ Params: { key: string } }>('/members/:key/sign-in-links', link, async (request) => {
    const { key, signInLinks } = enter(request);
    return signInLinks.create(key, readPerson(request.params.key), link.read(request));
  });

  const mail = withBody(schemas.SignInMailRequest, {
    summary: "Have a sign-in link mailed to an address, if it is a member's",
    answer: Done,
    access: 'public',
  });
  app.post('/members/sign-in-mail', mail, async (request) => {
    await ready().signInMail.ask(auth.addresses.of(request.raw), mail.read(request));
    return {};
  });

  const withdraw = described({ summary: 'Withdraw a device', params: schemas.DevicePath, answer: Done, access });
  app.delete<{ Params: { key: string; device: string } }>(
    '/members/:key/devices/:device',
    withdraw,
    async (request) => {
      const { key, devices } = enter(request);
      await devices.withdraw(key, readPerson(request.params.key), readKey(request.params.device));
      return {};
    },
  );
}
