export const ROLES = ['listener', 'speaker', 'moderator', 'host'] as const;
export type Role = (typeof ROLES)[number];

export function outranks(role: Role, other: Role): boolean {
  return ROLES.indexOf(role) > ROLES.indexOf(other);
}

export function higherRole(role: Role, other: Role): Role {
  return outranks(other, role) ? other : role;
}

export function moderates(role: Role): boolean {
  return outranks(role, 'speaker');
}

const SPELLINGS = new Map<string, Role>([
  ['host', 'host'],
  ['owner', 'host'],
  ['room owner', 'host'],
  ['admin', 'moderator'],
  ['moderator', 'moderator'],
  ['speaker', 'speaker'],
]);

export function parseRole(text: string | undefined): Role | undefined {
  return SPELLINGS.get(text?.trim().toLowerCase() ?? '');
}
