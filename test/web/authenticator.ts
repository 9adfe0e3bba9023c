import type { Visitor } from './browser.ts';

/** Chromium's own virtual authenticator. Returns a function that counts the passkeys in it. */
export async function addAuthenticator({ page }: Visitor, { hasPrf }: { hasPrf: boolean }) {
  const cdp = await page.context().newCDPSession(page);
  await cdp.send('WebAuthn.enable');
  const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true, hasPrf };
  const options = { protocol: 'ctap2', ctap2Version: 'ctap2_1', transport: 'internal', ...abilities } as const;
  const authenticator = await cdp.send('WebAuthn.addVirtualAuthenticator', { options });
  return async () => (await cdp.send('WebAuthn.getCredentials', authenticator)).credentials.length;
}
