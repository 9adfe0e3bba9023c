interface Config {
  operatorUrl: string;
  /** The path in the operator's URL, without a trailing slash. */
  basePath: string;
  relays: string[];
}

/** Written into the page by the server, as an attribute: the Content-Security-Policy allows no inline script. */
export const config: Config = JSON.parse(
  document.querySelector('meta[name="usher-config"]')?.getAttribute('content') ?? '',
);

export const homePath = `${config.basePath}/`;
