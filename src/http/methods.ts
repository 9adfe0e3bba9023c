import type { FastifyInstance } from 'fastify';
import { Failure } from '../protocol/errors.ts';

const METHODS = ['GET', 'HEAD', 'POST', 'PATCH', 'DELETE'] as const;

/** Those of the route that fits a URL best: `/members/join` is not a `/members/:key`. */
function methodsAt(app: FastifyInstance, url: string): string[] {
  const fits = METHODS.flatMap((method) => {
    const route = app.findRoute({ method, url });
    return route ? { method, parameters: Object.keys(route.params).length } : [];
  });
  const fewest = Math.min(...fits.map(({ parameters }) => parameters));
  return fits.filter(({ parameters }) => parameters === fewest).map(({ method }) => method);
}

/** Answers 405 where a route is there, but not for this method. Call it after CORS has taken OPTIONS. */
export function refuseWrongMethods(app: FastifyInstance): void {
  app.addHook('onRequest', ({ is404, method, url }, reply, done) => {
    // Only a DELETE is ever taken for another route's: a group may have any id.
    const methods = is404 || method === 'DELETE' ? methodsAt(app, url) : [];
    if (methods.length === 0 || methods.includes(method)) return done();
    const allowed = [...methods, 'OPTIONS'].join(', ');
    reply.header('allow', allowed);
    done(new Failure('method_not_allowed', `This route does not take ${method}. It takes ${allowed}.`));
  });
}
