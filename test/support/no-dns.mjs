// Loaded into an operator, it stands in for a resolver that knows no name, so that no query leaves the machine.
import dns from 'node:dns';
import { syncBuiltinESMExports } from 'node:module';
import { isIP } from 'node:net';

const { lookup } = dns;

dns.lookup = (hostname, ...rest) => {
  if (isIP(hostname)) return lookup(hostname, ...rest);
  const error = Object.assign(new Error(`getaddrinfo ENOTFOUND ${hostname}`), { code: 'ENOTFOUND', hostname });
  process.nextTick(rest.at(-1), error);
};
syncBuiltinESMExports();
