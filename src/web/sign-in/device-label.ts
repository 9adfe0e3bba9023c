/** The first that fits, since each browser also names those that it comes from. */
const BROWSERS = {
  Edge: /Edg(e|A|iOS)?\//,
  Opera: /OP[RT]\//,
  Samsung: /SamsungBrowser\//,
  Firefox: /(Firefox|FxiOS)\//,
  Chrome: /(Chrome|CriOS)\//,
  Safari: /AppleWebKit\//,
};
const SYSTEMS = {
  iPhone: /iPhone/,
  iPad: /iPad/,
  Android: /Android/,
  Chromebook: /CrOS/,
  Windows: /Windows/,
  Mac: /Macintosh/,
  Linux: /Linux/,
};

/** As people would name them. */
export function browserAndSystem({ userAgent, maxTouchPoints }: { userAgent: string; maxTouchPoints: number }) {
  const among = (names: Record<string, RegExp>) => Object.keys(names).find((name) => names[name]?.test(userAgent));
  const system = among(SYSTEMS);
  // An iPad calls itself a Mac.
  return { browser: among(BROWSERS), system: system === 'Mac' && maxTouchPoints > 1 ? 'iPad' : system };
}
