import { describe, test } from 'vitest';
import { FOR_LONG_TESTS, findComponent, howToGet } from './components/find.mjs';
import { RUNTIME_COMPONENTS } from './runtime.ts';
import { RUNS_LONG_TESTS } from './tiers.ts';

/** `describe` for a suite that needs real components. Without one it is skipped loudly, or fails when CI is set. */
export function describeWith(components: string[], name: string, body: () => void) {
  const needed = [...components, ...RUNTIME_COMPONENTS];
  if (!RUNS_LONG_TESTS && needed.some((one) => FOR_LONG_TESTS.includes(one))) return describe.skip(name, body);
  const missing = needed.filter((component) => !findComponent(component));
  if (missing.length === 0) return describe(name, body);

  const advice = missing.map(howToGet).join(' ');
  if (['true', '1'].includes(process.env.CI ?? '')) {
    return test(name, () => {
      throw new Error(advice);
    });
  }
  process.stderr.write(`\n!!! SKIPPED "${name}". ${advice}\n`);
  return describe.skip(name, body);
}
