/** What NIP29_FEATURES may list. */
export const GROUP_FEATURES = ['passes', 'listeners', 'member-hosts'] as const;
export type GroupFeature = (typeof GROUP_FEATURES)[number];
