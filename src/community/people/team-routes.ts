import type { FastifyInstance } from 'fastify';
import { described, withBody } from '../../http/context.ts';
import { Done, TeamList, TeamMade, TeamRequest } from '../../protocol/schemas.ts';
import { type CommunityRouteParts, doorway } from '../doorway.ts';

type TeamRoute = { Params: { id: string } };

export function teamRoutes(app: FastifyInstance, parts: CommunityRouteParts): void {
  const { access, enter } = doorway(parts);

  app.get('/community/teams', described({ summary: 'List the teams', answer: TeamList, access }), async (request) => {
    const { by, members, teams } = enter(request);
    members.requireMember(by);
    return { teams: teams.list() };
  });

  const make = withBody(TeamRequest, { summary: 'Make a team', answer: TeamMade, access });
  app.post('/community/teams', make, async (request) => {
    const { by, teams } = enter(request);
    return { id: await teams.create(by, make.read(request).name) };
  });

  const rename = withBody(TeamRequest, { summary: 'Rename a team', answer: Done, access });
  app.patch<TeamRoute>('/community/teams/:id', rename, async (request) => {
    const { by, teams } = enter(request);
    await teams.rename(by, request.params.id, rename.read(request).name);
    return {};
  });

  const remove = described({ summary: 'Delete a team. Its people stay members', answer: Done, access });
  app.delete<TeamRoute>('/community/teams/:id', remove, async (request) => {
    const { by, teams } = enter(request);
    await teams.rename(by, request.params.id, null);
    return {};
  });
}
