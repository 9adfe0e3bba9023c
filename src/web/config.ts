interface Config {
  operatorUrl: string;
  /** The path in the operator's URL, without a trailing slash. */
  basePath: string;
  relays: string[];
  /** The built-in relay, if it is on. It is also the first of `relays`, and shows only definitions before NIP-42. */
  relay?: string;
  /** The hosted community's key, if there is one. */
  community?: string;
  /** Its members can have a sign-in link mailed to them. */
  mail?: boolean;
}

/** Written into the page by the server, as an attribute: the Content-Security-Policy allows no inline script. */
export const config: Config = JSON.parse(
  document.querySelector('meta[name="usher-config"]')?.getAttribute('content') ?? '',
);

export const homePath = `${config.basePath}/`;
/** A page of its own, because only it is allowed to look up NIP-05 addresses. */
export const membersPath = `${config.basePath}/?view=members`;
