/** The oldest browsers that the page runs in, by their names in MDN's compatibility data. */
export const OLDEST = { chrome: 111, edge: 111, firefox: 128, safari: 16, safari_ios: 16 };

export const BUILD_TARGETS = Object.entries(OLDEST).map(([name, version]) => name.replace('safari_', '') + version);
