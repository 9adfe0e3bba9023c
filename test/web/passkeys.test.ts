// @module-tag long
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { addAuthenticator } from './authenticator.ts';
import type { Visitor } from './browser.ts';
import { clearBrowser, HostedSite, keptKeyOf } from './hosted-site.ts';
import { inspect } from './inspect.ts';

/** Has the browser give the page what a password manager would: `prf` is an expression in the real `secret`. */
const answering = (ceremony: 'create' | 'get', prf: string) => `{
  const real = navigator.credentials.${ceremony}.bind(navigator.credentials);
  navigator.credentials.${ceremony} = async (options) => {
    const credential = await real(options);
    const secret = credential.getClientExtensionResults().prf.results?.first;
    credential.getClientExtensionResults = () => ({ prf: ${prf} });
    return credential;
  };
}; 0`;
const AS_ARRAY = '{ enabled: true, results: { first: [...new Uint8Array(secret)] } }';
const DECLINING = `navigator.credentials.get = () => Promise.reject(new DOMException('No', 'NotAllowedError')); 0`;

describeWith(['livekit', 'chromium'], 'passkeys, as their managers really answer', () => {
  const site = new HostedSite();

  async function adding(...scripts: string[]) {
    const ada = await site.newcomer('Ada');
    const passkeys = await addAuthenticator(ada, { hasPrf: true });
    for (const script of scripts) await ada.page.evaluate(script);
    await ada.press('Save account');
    await ada.press('Add a passkey');
    return { ada, passkeys };
  }

  /** With the browser's own answers, so the secret is the same whatever form it came in. */
  async function expectToComeBack(ada: Visitor) {
    await ada.seesHeading('Your passkey is ready');
    const { pubkey } = await keptKeyOf(ada);
    await clearBrowser(ada);
    await ada.page.reload();
    await ada.press('Sign in with a passkey');
    await ada.seesHeading('Rooms');
    expect((await keptKeyOf(ada)).pubkey).toBe(pubkey);
  }

  async function expectUnsaved(ada: Visitor) {
    await ada.page.reload();
    await ada.press('Sign out');
    await ada.sees('Unless you have saved your account');
  }

  test.each([
    ['as a plain Array', [answering('create', AS_ARRAY), answering('get', AS_ARRAY)]],
    ['only when it is used', [answering('create', 'undefined')]],
  ])('one that gives its secret %s saves the account', async (_name, scripts) => {
    await expectToComeBack((await adding(...scripts)).ada);
  });

  test.each([
    ['none', '{}'],
    ['an empty one', '{ results: { first: [] } }'],
  ])('one that gives a secret when it is made, and %s when it is used, is refused and discarded', async (_, prf) => {
    const { ada, passkeys } = await adding(answering('get', prf));
    await ada.sees('That passkey cannot protect your account');
    await expect.poll(passkeys).toBe(0);
    await expectUnsaved(ada);
  });

  test('one whose trial is declined is tried again, and no second one is made', async () => {
    const { ada, passkeys } = await adding(DECLINING);
    await ada.sees('Your account is not saved until the new passkey has been used once.');
    await inspect(ada, 'passkey-untried');
    await ada.page.evaluate('delete navigator.credentials.get');
    await ada.press('Try the new passkey');
    await expectToComeBack(ada);
    expect(await passkeys()).toBe(1);
  });

  test('one that is left untried is discarded', async () => {
    const { ada, passkeys } = await adding(DECLINING);
    await ada.button('Try the new passkey').waitFor();
    expect(await passkeys()).toBe(1);
    await ada.press('Close');
    await expect.poll(passkeys).toBe(0);
    await expectUnsaved(ada);
  });

  test('one whose half the server does not have no longer counts as a copy', async () => {
    const { ada } = await adding();
    await ada.press('Done');
    const ofNoPasskey = JSON.stringify({ pubkey: (await keptKeyOf(ada)).pubkey, id: '0'.repeat(32) });
    await ada.route('**/members/passkeys/find', (route) => route.continue({ postData: ofNoPasskey }));
    await expectUnsaved(ada);
    await ada.press('Close');
    await ada.button('Save account').waitFor();
  });
});
