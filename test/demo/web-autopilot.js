// Added to the page by the demo's front, never by Usher. It stands in for a NIP-07 extension and for a person's clicks.
const { pubkey, guestName, roomPath } = document.currentScript.dataset;

if (pubkey) {
  window.nostr = {
    getPublicKey: async () => pubkey,
    signEvent: async (event) => (await fetch('/demo/sign', { method: 'POST', body: JSON.stringify(event) })).json(),
  };
}

// A sign-in left by an earlier demo on this port belongs to another key.
localStorage.removeItem('usher.sign-in');

// Each is pressed once, so that someone who leaves the call stays out.
const toPress = new Set([pubkey ? 'Sign in with an extension' : 'Continue']);
if (location.pathname === roomPath) toPress.add('Join call');

new MutationObserver(() => {
  for (const button of document.querySelectorAll('button')) {
    if (!toPress.delete(button.textContent)) continue;
    const name = button.form?.elements.namedItem('name');
    if (name) name.value = guestName;
    button.click();
  }
}).observe(document, { childList: true, subtree: true });
